"""Generators of the approximate point group of a primitive cell, in any dimension.

Row i of a symmetry M is a dual vector about as long as the i-th dual basis vector, and it alone
gives coordinate i of every atom's image. So we choose rows one by one, prune by inner products and
by a few atoms, and keep one matrix for each new image along a chain of stabilizers.
"""

import numpy as np

from mlat_sage.base import matrices
from mlat_sage.base.arrays import IntArray, row_keys
from mlat_sage.base.errors import UndecidedError
from mlat_sage.measured.matching import Matcher
from mlat_sage.measured.periodic import Atoms, ranges, wrapped
from mlat_sage.measured.structure import FloatArray

Operation = tuple[IntArray, IntArray]  # M, and how it permutes the atoms

_VECTORS = 1_000_000
_NODES = 300_000
_PROBES = 10
_TRIPLES = 200_000


def vector_displacement(basis: FloatArray, gram: FloatArray) -> float:
    """How far the pure strain that gives the cell this Gram matrix moves its vectors, at most."""
    dual = np.linalg.inv(basis)
    squares, axes = np.linalg.eigh(dual @ gram @ dual.T)
    return float(np.linalg.norm(basis @ axes * (np.sqrt(np.abs(squares)) - 1), axis=1).max())


def approximate_generators(atoms: Atoms, radius: float) -> list[Operation]:
    """Operations that move no atom and no cell vector further than `radius` from a like one."""
    return _Search(atoms, radius).generators()


def _too_hard() -> UndecidedError:
    return UndecidedError(
        "this cell is too uneven, or too near too many symmetries, for a search within a "
        'tolerance; use a smaller tolerance, or exact numbers such as "1/3"'
    )


def _short_vectors(gram: FloatArray, bound: float) -> IntArray:
    """All integer vectors of norm at most `bound` (Fincke and Pohst)."""
    factor = np.linalg.cholesky(gram).T
    tails, norms = np.zeros((1, 0), dtype=np.int64), np.zeros(1)
    for level in reversed(range(len(gram))):
        pivot = factor[level, level]
        centres = -(tails @ factor[level, level + 1 :]) / pivot
        reach = np.sqrt(np.maximum(bound - norms, 0)) / pivot
        low = np.ceil(centres - reach)
        counts = np.floor(centres + reach) - low + 1
        if counts.sum() > _VECTORS:
            raise _too_hard()
        owners, values = ranges(low.astype(np.int64), counts.astype(np.int64))
        norms = norms[owners] + (pivot * (values - centres[owners])) ** 2
        tails = np.column_stack([values, tails[owners]])
    return tails


class _Search:
    def __init__(self, atoms: Atoms, radius: float) -> None:
        self.atoms, self.radius, self.size = atoms, radius, len(atoms.basis)
        self.matcher = Matcher(atoms, radius)
        self.gram = atoms.basis @ atoms.basis.T
        self.dual = np.linalg.inv(self.gram)
        self.unit = np.eye(self.size, dtype=np.int64)
        lengths = 1 / atoms.spacings
        # Moving each cell vector by at most the radius strains no direction more than this.
        strain = min(radius * float(lengths.sum()), 0.25)
        self.slack = 2.5 * strain * np.outer(lengths, lengths) + 1e-12 * np.abs(self.dual)
        self.vectors = _short_vectors(self.dual, float(np.diag(self.dual + self.slack).max()))
        self.nodes = 0

        # Triples (anchor's target, probe, probe's target) stay alive while their coordinates agree.
        anchors, count = self.matcher.anchors, len(atoms.kinds)
        probes = np.delete(np.arange(count), anchors[0])
        wanted = min(_PROBES, _TRIPLES // (len(anchors) * count), len(probes))
        self.probes = probes[np.linspace(0, len(probes) - 1, wanted).astype(int)]
        alike = atoms.kinds[self.probes, None] == atoms.kinds
        self.triples = np.array(np.nonzero(np.broadcast_to(alike, (len(anchors), *alike.shape))))
        self.shifts = atoms.positions[self.probes] - atoms.positions[anchors[0]]

    def generators(self) -> list[Operation]:
        norms = ((self.vectors @ self.dual) * self.vectors).sum(axis=1)
        options = [
            self.vectors[np.abs(norms - self.dual[i, i]) <= self.slack[i, i]]
            for i in range(self.size)
        ]
        states = [(options, self.triples)]
        for level in range(self.size - 1):
            states.append(self._narrowed(level, self.unit[level], *states[-1]))
        found: list[Operation] = []
        for level, (options, triples) in reversed(list(enumerate(states))):
            keys = row_keys(options[0])
            reached = _orbit(self.unit[level], found, set(keys))
            for row, key in zip(options[0], keys, strict=True):
                if key not in reached and (
                    operation := self._completed([*self.unit[:level], row], options, triples)
                ):
                    found.append(operation)
                    reached = _orbit(self.unit[level], found, set(keys))
        return found

    def _narrowed(
        self, level: int, row: IntArray, options: list[IntArray], triples: IntArray
    ) -> tuple[list[IntArray], IntArray]:
        """The options for the later rows, and the live triples, once this row is chosen."""
        pairing = self.dual @ row
        later = [
            rows[np.abs(rows @ pairing - self.dual[level, j]) <= self.slack[level, j]]
            for j, rows in enumerate(options[1:], level + 1)
        ]
        anchors, coordinates = self.matcher.anchors, self.atoms.positions[:, level]
        anchor, probe, target = triples
        gaps = (self.shifts @ row)[probe] + coordinates[anchors[anchor]] - coordinates[target]
        triples = triples[:, np.abs(wrapped(gaps)) * self.atoms.spacings[level] <= self.radius]
        placed = np.zeros((len(anchors), len(self.probes)), dtype=bool)
        placed[triples[0], triples[1]] = True
        return later, triples[:, placed[triples[0]].all(axis=1)]

    def _completed(
        self, rows: list[IntArray], options: list[IntArray], triples: IntArray
    ) -> Operation | None:
        self.nodes += 1
        if self.nodes > _NODES:
            raise _too_hard()
        later, triples = self._narrowed(len(rows) - 1, rows[-1], options, triples)
        if (len(self.probes) and not triples.size) or not all(map(len, later)):
            return None
        if not later:
            return self._operation(np.array(rows), triples)
        attempts = (self._completed([*rows, row], later, triples) for row in later[0])
        return next(filter(None, attempts), None)

    def _operation(self, linear: IntArray, triples: IntArray) -> Operation | None:
        if vector_displacement(self.atoms.basis, linear.T @ self.gram @ linear) > self.radius:
            return None
        if abs(matrices.determinant(linear.tolist())) != 1:
            return None
        anchors = self.matcher.anchors
        targets = anchors[np.unique(triples[0])] if len(self.probes) else anchors
        permutation = next(self.matcher.permutations(linear, targets), None)
        return None if permutation is None else (linear, permutation)


def _orbit(row: IntArray, operations: list[Operation], allowed: set[bytes]) -> set[bytes]:
    """The images of a row. Near-symmetries may generate an infinite group, hence `allowed`."""
    frontier = row[None]
    reached = set(row_keys(frontier))
    while operations and len(frontier):
        images = np.concatenate([frontier @ linear for linear, _ in operations])
        keys = row_keys(images)
        fresh = {key: i for i, key in enumerate(keys) if key in allowed and key not in reached}
        reached.update(fresh)
        frontier = images[list(fresh.values())]
    return reached
