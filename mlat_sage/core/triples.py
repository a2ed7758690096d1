"""The triples (M, A, T) and the group Γ(n, N) of section 2.

A symmetry x ↦ Mx + v that sends point i to point σ(i) satisfies MP = PA + T, where column α of A
is e_σ(α) − e_σ(0). Matrices act on columns, so a product acts right to left.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mlat_sage.backend.sage import integer_matrix
from mlat_sage.base.matrices import IntMatrix, frozen


def shift_action_rows(permutation: Sequence[int]) -> list[list[int]]:
    """The rows of A, for the permutation that sends point i to `permutation[i]`."""
    size = len(permutation) - 1
    rows = [[0] * size for _ in range(size)]
    if permutation[0]:
        rows[permutation[0] - 1] = [-1] * size
    for column, image in enumerate(permutation[1:]):
        if image:
            rows[image - 1][column] = 1
    return rows


@dataclass(frozen=True)
class Triple:
    """An element of Γ(n, N)."""

    _linear: IntMatrix
    permutation: tuple[int, ...]
    _translations: IntMatrix

    @classmethod
    def _of(cls, linear: Any, permutation: Sequence[int], translations: Any) -> "Triple":
        """From plain integers that are known to be valid."""
        return cls(frozen(linear), tuple(permutation), frozen(translations))

    @property
    def M(self) -> Any:
        return integer_matrix(self._linear)
