"""Which space groups of a point group are worth a look, for a given composition.

Everything here only rules groups out. Those that remain are decided in full elsewhere.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from mlat_sage.base.arrays import times
from mlat_sage.wyckoff.point_group import PointGroup
from mlat_sage.wyckoff.sites import Site


def candidate_classes(host: PointGroup, composition: Sequence[int]) -> Iterator[int]:
    """Standard classes, in label order, that include every one with a type."""
    if list(composition) == [2]:
        found = {number for site in host.sites([2]) for number in _two_point_classes(host, site)}
        yield from host.in_label_order({host.standard_class(number) for number in found})
        return
    sites = host.sites(min(map(_indispensable_sizes, composition), key=len))
    pending = set().union(*map(host.cohomology.classes_fixing_a_point, sites))
    if host.named_classes:
        yield from host.in_label_order(pending.intersection(host.named_classes))
        return
    for number in sorted(pending):
        if number in pending:
            pending.difference_update(host.cohomology.orbit(number).place)
            yield number


def _indispensable_sizes(count: int) -> list[int]:
    """Orbit sizes of which `count` points need one: the others share a factor that it lacks."""
    factor = next(d for d in itertools.count(2) if count % d)
    return [size for size in range(1, count + 1) if size % factor]


def _two_point_classes(host: PointGroup, site: Site) -> Iterator[int]:
    """Two like points 0 and p: an inversion swaps them, so H is U × {±1}, and U fixes p."""
    group, equations = host.group, site.equations
    fixing = set(site.stabilizer.members.tolist())
    inversion = group.numbers_of(-group.elements[:1])[0]
    if inversion < 0 or inversion in fixing:
        return
    shifts, scale, free = equations.components, equations.denominator, equations.free_directions
    if not free.size:
        shifts = shifts[(2 * shifts % scale).any(axis=1)]
    if not len(shifts):
        return
    others = host.bravais_cosets[1:]
    others = np.concatenate([others, -others])
    others = others[(times(others, free) == free).all(axis=(1, 2))]
    has_more = ((times(others, shifts.T) - shifts.T) % scale == 0).all(axis=1).any(axis=0)
    swaps = [number not in fixing for number in group.numbers_of(group.generators)]
    for shift in shifts[~has_more].tolist():
        yield host.cohomology.number_of((x * swap for swap in swaps for x in shift), scale)
