"""The symmetry of measured atoms in any dimension, by our own search."""

from mlat_sage.base.errors import UndecidedError
from mlat_sage.measured.automorphisms import approximate_generators
from mlat_sage.measured.idealisation import Ideal, idealised
from mlat_sage.measured.matching import primitive_folding
from mlat_sage.measured.periodic import Atoms

_TIGHTENING = 0.7
_ROUNDS = 25


def searched_ideal(atoms: Atoms, tolerance: float, radius: float) -> Ideal:
    """An exact multilattice within the tolerance, with each symmetry that holds within `radius`.

    Near-symmetries need not form a group, and their group may move atoms too far. Then the radius
    shrinks until they do.
    """
    for _ in range(_ROUNDS):
        folding = primitive_folding(atoms, radius)
        ideal = idealised(folding, approximate_generators(folding.atoms, radius), tolerance)
        if ideal and ideal.displacement <= tolerance:
            return ideal
        radius *= _TIGHTENING
    raise UndecidedError(
        f"no consistent symmetry holds within {tolerance:g} Å; try another tolerance"
    )
