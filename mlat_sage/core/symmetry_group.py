"""The symmetry group K of a multilattice, and its forms in Sage and GAP."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mlat_sage.backend import gap, sage
from mlat_sage.base import matrices, typeset
from mlat_sage.base.matrices import IntMatrix, Matrix, Vector
from mlat_sage.core.triples import Triple


@dataclass(frozen=True, init=False, repr=False, eq=False)
class SymmetryGroup:
    """K, by its order and generators. It is isomorphic to the point group.

    >>> from mlat_sage import Multilattice
    >>> K = Multilattice([[2, -1], [-1, 2]], [[0, 0], ["2/3", "1/3"]]).symmetry_group()
    >>> K.order, K.matrix_group().order(), K.point_group().degree()
    (12, 12, 2)
    >>> K.space_group().IsSpaceGroup()
    true
    """

    order: int
    generators: tuple[Triple, ...]
    _points: Matrix

    @classmethod
    def _of(cls, order: int, generators: Sequence[Triple], points: Matrix) -> "SymmetryGroup":
        group = object.__new__(cls)
        vars(group).update(order=order, generators=tuple(generators), _points=points)
        return group

    @property
    def _operations(self) -> list[tuple[IntMatrix, Vector]]:
        """Each generator as the map x ↦ Mx + v."""
        operations = []
        for triple in self.generators:
            moved = matrices.apply(triple._linear, self._points[0])
            target = self._points[triple.permutation[0]]
            offset = tuple(Fraction(y - x) % 1 for x, y in zip(moved, target, strict=True))
            operations.append((triple._linear, offset))
        return operations

    def matrix_group(self) -> Any:
        """K as a Sage group of block matrices [[M, T], [0, A]]."""
        return sage.matrix_group([triple._block_rows() for triple in self.generators])

    def point_group(self) -> Any:
        """The matrices M, as a Sage matrix group."""
        return sage.matrix_group([triple._linear for triple in self.generators])

    def space_group(self) -> Any:
        """The space group in GAP's Cryst, acting on columns from the left."""
        linear, offsets = zip(*self._operations, strict=True)
        return gap.call_for_object("MlatSpaceGroup", linear, offsets)

    def __repr__(self) -> str:
        return f"<symmetry group of order {self.order}, with {len(self.generators)} generators>"

    def _latex_(self) -> str:
        blocks = ", ".join(typeset.matrix(triple._block_rows()) for triple in self.generators)
        return rf"K = \left\langle {blocks} \right\rangle,\quad |K| = {self.order}"

    def _repr_latex_(self) -> str:
        return typeset.displayed(self._latex_())
