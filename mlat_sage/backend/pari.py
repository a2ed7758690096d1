"""Quadratic forms, from PARI. Call these on a process's main thread only."""

from functools import cache
from typing import Any

from mlat_sage.base.matrices import IntMatrix, Rows

_STACK_BYTES = 2**24
_STACK_CEILING = 2**31


@cache
def pari() -> Any:
    import cypari2

    instance = cypari2.Pari(size=_STACK_BYTES, sizemax=_STACK_CEILING)
    instance.default("debugmem", 0)
    return instance


def to_pari(rows: Rows) -> Any:
    return pari().matrix(len(rows), len(rows[0]), [int(x) for row in rows for x in row])


def from_pari(matrix: Any) -> IntMatrix:
    return tuple(zip(*([int(x) for x in column] for column in matrix), strict=True))


def reducing_basis(form: Rows) -> IntMatrix:
    """A unimodular U whose columns are an LLL-reduced basis for a positive integer form."""
    return from_pari(to_pari(form).qflllgram())


def automorphisms(form: Rows) -> tuple[int, list[IntMatrix]]:
    """The order and generators of {M : MᵀFM = F}, for a reduced form with small entries.

    >>> automorphisms([[2, -1], [-1, 2]])[0]
    12
    """
    order, generators = to_pari(form).qfauto()
    return int(order), [from_pari(generator) for generator in generators]
