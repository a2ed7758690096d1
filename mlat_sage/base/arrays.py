"""Integer arrays in 64 bits, with the guards that numpy lacks."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mlat_sage.base.errors import LimitError

IntArray = NDArray[np.int64]

_CEILING = 2**62


def _overflow() -> LimitError:
    return LimitError("integers in this computation outgrow 64 bits; use a more reduced basis")


def int_array(values: Any) -> IntArray:
    try:
        return np.array(values, dtype=np.int64)
    except OverflowError:
        raise _overflow() from None


def largest(array: IntArray) -> int:
    return max(int(array.max()), -int(array.min())) if array.size else 0


def require_fits(bound: int) -> None:
    """Refuse to go on where a value may reach `bound`, unless sums of two such values fit."""
    if bound >= _CEILING:
        raise _overflow()


def times(first: IntArray, second: IntArray) -> IntArray:
    """The matrix product, refused where it might overflow."""
    require_fits(largest(first) * largest(second) * first.shape[-1])
    return first @ second


def row_keys(array: IntArray) -> list[bytes]:
    """One exact, hashable key for each entry along the first axis."""
    if not array.size:
        return [b""] * len(array)
    flat = np.ascontiguousarray(array).reshape(len(array), -1)
    keys: list[bytes] = flat.view(f"V{flat.shape[1] * flat.itemsize}").ravel().tolist()
    return keys


@cache
def scattered(length: int) -> IntArray:
    """Fixed odd 63-bit numbers with no small relation, for hashing. Products may wrap."""
    return int_array([pow(6364136223846793005, k + 1, 2**63 - 25) | 1 for k in range(length)])
