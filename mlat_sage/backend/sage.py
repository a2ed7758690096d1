"""Sage's matrices, loaded when first asked for."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from types import SimpleNamespace
from typing import Any

from mlat_sage.backend import gap
from mlat_sage.backend.home import prepare_sage_home
from mlat_sage.base.extras import require_extra
from mlat_sage.base.matrices import Rows


@cache
def sage() -> SimpleNamespace:
    """The few Sage names that we use. The distributions must load before their modules."""
    prepare_sage_home()
    import passagemath_flint  # noqa: F401
    import passagemath_modules  # noqa: F401
    from sage.matrix.constructor import matrix
    from sage.rings.integer_ring import ZZ
    from sage.rings.rational_field import QQ

    return SimpleNamespace(matrix=matrix, ZZ=ZZ, QQ=QQ)


def integer_matrix(rows: Rows, columns: int = 0) -> Any:
    """An immutable Sage matrix over ℤ. `columns` counts only where there are no rows."""
    return _matrix(sage().ZZ, [[int(x) for x in row] for row in rows], columns)


def rational_matrix(rows: Rows, columns: int = 0) -> Any:
    """An immutable Sage matrix over ℚ, from ints, Fractions or our own "1/3" strings."""
    field = sage().QQ
    entries = [[field(Fraction(x).as_integer_ratio()) for x in row] for row in rows]
    return _matrix(field, entries, columns)


def quadratic_number(rational: Fraction, irrational: Fraction, radicand: int) -> Any:
    """The number a + b√d, in Sage's real field ℚ(√d)."""
    rationals = sage().QQ
    from sage.rings.number_field.number_field import QuadraticField

    field = QuadraticField(radicand, f"sqrt{radicand}")
    return field([rationals(x.as_integer_ratio()) for x in (rational, irrational)])


def _matrix(ring: Any, rows: list[list[Any]], columns: int) -> Any:
    width = len(rows[0]) if rows else columns
    return sage().matrix(ring, len(rows), width, [x for row in rows for x in row], immutable=True)


def matrix_group(generators: Sequence[Rows]) -> Any:
    """A Sage matrix group over ℤ, backed by GAP."""
    matrices = [integer_matrix(rows) for rows in generators]
    gap.session()
    from sage.groups.matrix_gps.finitely_generated import MatrixGroup

    return MatrixGroup(matrices)


def poset(elements: Sequence[str], covers: Sequence[tuple[str, str]]) -> Any:
    relations = list(elements), list(map(list, covers))
    return require_extra("sage").Poset(relations, cover_relations=True)
