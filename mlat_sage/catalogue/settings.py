"""The primitive cells in which types of dimension up to 3 are given."""

from fractions import Fraction

from mlat_sage.base.matrices import Matrix, frozen, identity

# Numerators and denominator. Columns are the primitive vectors in the conventional cell.
_CENTRED = {
    "c": ([[1, 1], [-1, 1]], 2),
    "A": ([[2, 0, 0], [0, 1, -1], [0, 1, 1]], 2),
    "C": ([[1, 1, 0], [-1, 1, 0], [0, 0, 2]], 2),
    "F": ([[0, 1, 1], [1, 0, 1], [1, 1, 0]], 2),
    "I": ([[-1, 1, 1], [1, -1, 1], [1, 1, -1]], 2),
    "R": ([[2, -1, -1], [1, 1, -2], [1, 1, 1]], 3),
}


def primitive_cell(centring: str | None, dimension: int) -> Matrix:
    """The matrix that takes primitive coordinates to conventional ones."""
    rows, denominator = _CENTRED.get(centring or "", (identity(dimension), 1))
    return frozen((Fraction(x, denominator) for x in row) for row in rows)
