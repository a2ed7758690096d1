import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.spatial import KDTree

from mlat_sage import InputError, LimitError, Multilattice, named_lattice, project
from mlat_sage.catalogue.noncrystallographic import NAMES

ROOT2, GOLDEN = 2**0.5, (1 + 5**0.5) / 2
HALF = Fraction(1, 2)
Z4 = np.eye(4, dtype=int)


def rows(projection):
    return {tuple(row) for row in projection.coordinates}


def star(step):
    angles = np.arange(4) * step * np.pi / 4
    return np.column_stack([np.cos(angles), np.sin(angles)]) / ROOT2


def same_points(first, second):
    return len(first) == len(second) and KDTree(first).query(second)[0].max() < 1e-9


@pytest.fixture(scope="module")
def tiling():
    return project("octagonal", radius=60)


def test_ammann_beenker_density_and_edges(tiling):
    assert len(tiling) / (np.pi * 60**2) == pytest.approx(1 + ROOT2, rel=2e-3)
    gaps = KDTree(tiling.positions).query_pairs(1 / ROOT2 + 1e-6, output_type="ndarray")
    lengths = np.linalg.norm(np.subtract(*tiling.positions[gaps.T]), axis=1) * ROOT2
    # Only the short diagonal of the rhombus is shorter than an edge.
    assert np.unique(lengths.round(6)) == pytest.approx([2 * np.sin(np.pi / 8), 1], abs=1e-6)
    assert sorted(gaps[lengths > 0.9].tolist()) == tiling.edges.tolist()


def test_ammann_beenker_vertex_frequencies(tiling):
    inner = np.linalg.norm(tiling.positions, axis=1) < 59
    coordination = np.bincount(tiling.edges.ravel(), minlength=len(tiling))[inner]
    s = ROOT2 - 1
    known = [0, 0, 0, s, 2 * s**2, 2 * s**3, 2 * s**4, s**5, s**4]
    assert np.bincount(coordination) / inner.sum() == pytest.approx(known, abs=3e-3)


@pytest.mark.parametrize("window", ["cell", 0.83])
def test_a_box_search_finds_the_same_points(window):
    offset = np.array([1.13, 0.27, -0.41, 0.05])
    box = np.array(list(itertools.product(range(-8, 9), repeat=4)))
    internal = (box - offset) @ star(3)
    if window == "cell":
        inside = abs(internal @ star(1).T * ROOT2).max(axis=1) < (1 + ROOT2) / 2 / ROOT2
    else:
        inside = np.linalg.norm(internal, axis=1) < window
    expected = box[inside & (np.linalg.norm(box @ star(1), axis=1) < 5.1)]
    found = project("octagonal", radius=5.1, window=window, offset=offset)
    assert rows(found) == set(map(tuple, expected.tolist()))
    assert same_points(found.positions, expected @ star(1))


def test_the_rhombohedral_tiling_has_its_density_and_mean_coordination():
    tiling = project("icosahedral-P", radius=9)
    density = _rhombohedra_density()
    assert tiling._cut.density == pytest.approx(density)
    assert len(tiling) / (4 / 3 * np.pi * 9**3) == pytest.approx(density, rel=0.02)
    inner = np.linalg.norm(tiling.positions, axis=1) < 8.2
    assert np.bincount(tiling.edges.ravel())[: inner.sum()].mean() == pytest.approx(6, rel=0.02)


def _rhombohedra_density():
    """One vertex to a tile; thick and thin tiles have volumes and numbers in the golden ratio."""
    thick = (10 + 2 * 5**0.5) ** 0.5 / 5 / ROOT2**3
    return (GOLDEN + 1) / (GOLDEN * thick + thick / GOLDEN)


@pytest.mark.parametrize("name", NAMES[3:])
def test_edges_make_a_plane_tiling_even_in_a_singular_position(name):
    tiling = project(name, offset=[HALF] * 4)
    a, b = tiling.positions[tiling.edges.T]

    def side(points):
        gap = points[None] - a[:, None]
        return ((b - a)[:, :1] * gap[..., 1] - (b - a)[:, 1:] * gap[..., 0]).round(9)

    straddles = side(a) * side(b) < 0
    assert not (straddles & straddles.T).any()
    assert np.bincount(tiling.edges.ravel())[:200].min() >= 3


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("octagonal", {"offset": [HALF] * 4}),
        ("octagonal", {"window": 1}),
        ("decagonal", {}),
        ("icosahedral-P", {}),
    ],
)
def test_the_boundary_is_decided_exactly(name, options):
    size = named_lattice(name).dimension
    options = {"radius": 3 if size == 6 else 9, "offset": [0] * size} | options
    opened, half, closed = (
        rows(project(name, boundary=b, **options)) for b in ("open", "half-open", "closed")
    )
    assert opened < half < closed
    # No float can see this shift, which takes every point off the boundary.
    options["offset"] = [
        x + Fraction(1, 10 ** (25 * k)) for k, x in enumerate(options["offset"], 1)
    ]
    assert rows(project(name, boundary="closed", **options)) == half
    assert rows(project(name, boundary="open", **options)) == half


def test_the_physical_radius_is_closed_and_exact():
    assert len(project("octagonal", radius=1, window=2)) - 8 == len(
        project("octagonal", radius=1 - Fraction(1, 10**40), window=2)
    )


def test_each_point_has_its_own_window():
    pair = Multilattice(Z4, [[0] * 4, [HALF] * 4], ["Al", "Mn"])
    both = project(pair, radius=6, window=["cell", 0.4], group="octagonal")
    kinds = np.array(both.species)
    assert same_points(both.positions[kinds == "Al"], project("octagonal", radius=6).positions)
    small = project("octagonal", radius=6, window=0.4, centre=[HALF] * 4)
    assert same_points(both.positions[kinds == "Mn"], small.positions)
    assert len(both.edges) == 0


def test_a_supercell_gives_the_same_set():
    doubled = Multilattice(np.diag([4, 1, 1, 1]), [[0] * 4, [HALF, 0, 0, 0]])
    found, plain = project(doubled, radius=5), project("octagonal", radius=5)
    assert np.linalg.norm(found.positions, axis=1) == pytest.approx(
        np.linalg.norm(plain.positions, axis=1)
    )
    projector, gram = found.split.physical_projector, doubled.gram
    squares = [float(x * gram * projector * x) for x in found.coordinates[:30]]
    assert squares == pytest.approx((found.positions[:30] ** 2).sum(axis=1))


def test_a_periodic_axis_stacks_the_plane_tiling():
    gram = block_diag(np.array(named_lattice("decagonal").multilattice.to_dict()["gram"]), [[9]])
    group = [block_diag(m, [[1]]) for m in named_lattice("decagonal")._generators]
    stack = project(Multilattice(gram, [[0] * 5]), radius=7, group=group)
    heights = stack.positions[:, 2].round(9)
    assert set(heights) == {-6, -3, 0, 3, 6}
    assert same_points(stack.positions[heights == 0, :2], project("decagonal", radius=7).positions)


@pytest.mark.parametrize("scale", [Fraction(1, 10**30), 10**30])
def test_the_default_radius_follows_the_metric(scale):
    assert 400 < len(project(Multilattice(Z4.astype(object) * scale, [[0] * 4]))) < 600


def test_a_narrow_window_far_out_loses_no_point():
    found = project("octagonal", radius=2000, window="1/200")
    assert len(found) == pytest.approx(np.pi**2 * 100, rel=0.1)
    assert found.positions.sum(axis=0) == pytest.approx([0, 0], abs=1e-5)
    assert len(found) % 8 == 1


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"radius": 1000}, LimitError, "expected number of points"),
        ({"radius": 1e150}, LimitError, "out of range"),
        ({"window": 1e-150}, LimitError, "out of range"),
        ({"offset": [1e30, 0, 0, 0]}, LimitError, "out of range"),
        ({"radius": 0}, InputError, "positive"),
        ({"radius": float("nan")}, InputError, "finite"),
        ({"window": "ball"}, InputError, "radius of a ball"),
        ({"window": [1, 1]}, InputError, "one for each point"),
        ({"offset": [0, 0]}, InputError, "needs 4"),
        ({"boundary": "ajar"}, InputError, "half-open"),
        ({"shells": 1, "radius": 2}, InputError, "shells take no"),
        ({"shells": 0}, InputError, "at least 1"),
        ({"group": "cubic"}, InputError, "no file"),
    ],
)
def test_bad_options_name_their_cause(options, error, cause):
    with pytest.raises(error, match=cause):
        project("octagonal", **options)
