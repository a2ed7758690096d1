import random
from fractions import Fraction

import numpy as np
import pytest

from mlat_sage import LimitError
from mlat_sage.backend.sage import integer_matrix
from mlat_sage.base import arrays, matrices
from mlat_sage.base.congruences import diagonalise, hermite_form


@pytest.mark.parametrize("seed", range(40))
def test_against_sage(seed):
    rng = random.Random(seed)
    height, width = rng.randint(1, 9), rng.randint(1, 6)
    rows = [[rng.choice([0, 0, 2, -3, 4, 6, -9]) for _ in range(width)] for _ in range(height)]
    found, matrix = diagonalise(rows, width), integer_matrix(rows)
    left, right = integer_matrix(found.left), integer_matrix(found.right)
    diagonal = left * matrix * right
    assert abs(left.det()) == abs(right.det()) == 1
    assert diagonal.dict() == {(i, i): d for i, d in enumerate(found.factors)}
    assert hermite_form(rows) == [list(row) for row in matrix.hermite_form() if row]
    target = matrices.apply(rows, [Fraction(rng.randint(0, 11), 12) for _ in range(width)])
    reached = matrices.apply(rows, found.solve(target))
    assert all((x - y).denominator == 1 for x, y in zip(reached, target, strict=True))
    square = [row[:height] for row in rows[:width]]
    assert matrices.determinant(square) == int(integer_matrix(square).det())


def test_products_that_would_overflow_are_refused():
    large = arrays.int_array([[2**32]])
    with pytest.raises(LimitError, match="64 bits"):
        arrays.times(large, large)
    with pytest.raises(LimitError, match="64 bits"):
        arrays.int_array([2**63])


def test_inverses_that_floats_get_wrong():
    fibonacci = np.linalg.matrix_power(np.array([[1, 1], [1, 0]]), 60)
    assert matrices.product(arrays.inverses(fibonacci[None])[0].tolist(), fibonacci.tolist()) == (
        matrices.identity(2)
    )
