"""A measured structure, as a file or another library gives it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Structure:
    """Atoms in any cell, in floats. Lengths are in ångström."""

    basis: NDArray[np.float64]  # one row a vector
    positions: NDArray[np.float64]  # fractional, one row an atom
    kinds: tuple[int, ...]  # for each atom, an index into `species`
    species: tuple[str | int, ...]  # in the order that labels use
    name: str = ""  # the data block or frame, where a file holds several
    declared_space_group: int | None = None
    warnings: tuple[str, ...] = ()
