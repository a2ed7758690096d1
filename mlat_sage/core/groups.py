"""Finite subgroups of GL(n, ℤ), as users give them."""

from typing import Any

from mlat_sage.base import limits, matrices
from mlat_sage.base.errors import InputError
from mlat_sage.base.matrices import IntMatrix
from mlat_sage.base.numbers import to_list
from mlat_sage.core import forms
from mlat_sage.core.symmetry_group import SymmetryGroup
from mlat_sage.core.triples import to_unimodular


def to_generators(value: Any, what: str = "the generators") -> tuple[IntMatrix, ...]:
    """Generators of a finite subgroup of GL(n, ℤ), from a list of matrices or a matrix group.

    >>> to_generators([[[0, -1], [1, 0]]])
    (((0, -1), (1, 0)),)
    >>> to_generators([[[2, 1], [1, 1]]])
    Traceback (most recent call last):
    mlat_sage.base.errors.InputError: the generators make an infinite group: ...
    """
    given = _matrices_of(value, what)
    if not given:
        raise InputError(
            f"{what} must hold at least one matrix; the identity makes a trivial group"
        )
    limits.require_at_most(
        len(given), limits.GENERATORS, f"the number of matrices in {what}", "a few generate as much"
    )
    generators = tuple(_to_generator(m, f"matrix {k} of {what}") for k, m in enumerate(given, 1))
    if len(sizes := {len(m) for m in generators}) > 1:
        raise InputError(f"{what} must have one size, not the sizes {sorted(sizes)}")
    forms.invariant_form(generators)
    return generators


def _matrices_of(value: Any, what: str) -> list[Any]:
    if isinstance(value, SymmetryGroup):
        return [triple._linear for triple in value.generators]
    if type(value).__module__.startswith("sage.libs.gap"):
        if value.IsMatrixGroup():
            return list(value.GeneratorsOfGroup()) or [value.One()]
    elif hasattr(value, "gens") and hasattr(value, "matrix_space"):
        try:
            return list(value.gens()) or [matrices.identity(value.degree())]
        except (AttributeError, NotImplementedError):
            raise InputError(f"{what} must be a matrix group with known generators") from None
    return to_list(value, what)


def _to_generator(value: Any, what: str) -> IntMatrix:
    rows = to_list(value, what)
    limits.require_at_most(len(rows), limits.DIMENSION, "the dimension")
    return to_unimodular(rows, what)
