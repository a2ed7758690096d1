import pytest

from mlat_sage import InputError, named_lattice
from mlat_sage.catalogue.noncrystallographic import NAMES

# The order of the group, the order of the whole lattice group, and the determinant.
KNOWN = {
    "icosahedral-P": (120, 46080, 1),
    "icosahedral-F": (120, 46080, 4),
    "icosahedral-I": (120, 46080, 0.25),
    "pentagonal": (10, 240, 125),
    "octagonal": (16, 384, 1),
    "decagonal": (20, 240, 5),
    "dodecagonal": (24, 288, 9),
}


@pytest.mark.parametrize("name", NAMES)
def test_each_group_keeps_its_lattice(name):
    lattice = named_lattice(name)
    whole = lattice.multilattice.symmetry_group().order
    assert (lattice.order, whole, lattice.gram.det()) == KNOWN[name]
    assert all(m.T * lattice.gram * m == lattice.gram for m in lattice.generators)
    assert lattice.group().order() == lattice.order


def test_names_ignore_case_and_unknown_ones_list_the_rest():
    assert named_lattice("Icosahedral-p").name == "icosahedral-P"
    with pytest.raises(InputError, match="dodecagonal"):
        named_lattice("heptagonal")
