"""H¹(H, ℝⁿ/ℤⁿ) from a presentation: the translations that the generators may carry."""

from collections.abc import Sequence

from mlat_sage.backend import gap
from mlat_sage.base import matrices
from mlat_sage.base.congruences import diagonalise, hermite_form
from mlat_sage.base.matrices import Rows


def relators(generators: Sequence[Rows]) -> list[list[int]]:
    found: list[list[int]] = gap.call("MlatRelators", generators)
    return found


def cocycle_basis(
    generators: Sequence[Rows], words: Sequence[Sequence[int]]
) -> tuple[list[list[int]], list[int]]:
    """Vectors c and orders d such that the cocycles c/d generate H¹ as a direct sum.

    >>> cocycle_basis([[[1, 0], [0, -1]]], [[1, 1]])
    ([[1, 0]], [2])
    """
    size = len(generators[0])
    width = size * len(generators)
    inverses = [matrices.unimodular_inverse(m) for m in generators]
    equations = []
    for word in words:
        rows = [[0] * width for _ in range(size)]
        prefix = matrices.identity(size)
        for letter in word:
            k = abs(letter) - 1
            after = matrices.product(prefix, generators[k] if letter > 0 else inverses[k])
            # v(gh) = v(g) + g·v(h), and so v(g⁻¹) = −g⁻¹·v(g).
            term, sign = (prefix, 1) if letter > 0 else (after, -1)
            for row, part in zip(rows, term, strict=True):
                for j, x in enumerate(part, k * size):
                    row[j] += sign * x
            prefix = after
        equations += rows
    found = diagonalise(hermite_form(equations), width, with_left=False)
    cyclic = [(j, order) for j, order in enumerate(found.factors) if order > 1]
    return [[row[j] % d for row in found.right] for j, d in cyclic], [d for _, d in cyclic]
