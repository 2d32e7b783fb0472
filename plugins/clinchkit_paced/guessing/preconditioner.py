"""A rough and quick answer to a Newton step's system, for GMRES to refine.

The whole system would fill in when factorised. A spanning forest of its heaviest edges does not,
and late on the path, when only the ties count, there is little more to it than such a forest.
"""

import numpy as np
from scipy.sparse import csc_array, csgraph, linalg

from clinchkit_paced.guessing.bids import Array
from clinchkit_paced.guessing.edges import Edges

_STRONG = 1e-2  # budgets' worth of places that an edge wins, for a rise of 1 in its level
_LITTLE_FILL = 4  # entries in the factors, for each in the matrix


class Preconditioner:
    """`own`, `wins` and `lifts` are as in `System.solve`. The nodes are bidders, then cut-offs.

    Beside the forest, it keeps the heaviest of the other edges: as many as `cycles`.
    """

    def __init__(self, edges: Edges, own: Array, wins: Array, lifts: Array, cycles: int) -> None:
        strong = np.flatnonzero(wins > _STRONG)
        strong = strong[np.argsort(-wins[strong] * edges.budget[strong])]
        layers, cut_offs = np.unique(edges.layer[strong], return_inverse=True)
        self._ends = np.array([edges.who[strong], len(own) + cut_offs], np.int32)
        self._diagonal = np.concatenate([own, np.ones(len(layers))])
        self._wins, self._lifts = wins[strong], lifts[strong]
        kept = self._forest()
        kept[np.flatnonzero(~kept)[:cycles]] = True
        matrix = self._system(kept)
        self._factors = linalg.splu(
            matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        self.could_grow = not kept.all() and self._factors.nnz < _LITTLE_FILL * matrix.nnz

    def __call__(self, wanted: Array) -> Array:
        padded = np.concatenate([wanted, np.zeros(len(self._diagonal) - len(wanted))])
        return self._factors.solve(padded)[: len(wanted)]

    def _forest(self) -> Array:
        """Which edges are in it. Each carries its rank, and the heaviest has the rank 1."""
        kept = np.zeros(len(self._wins), bool)
        ranks = self._matrix(np.arange(1.0, len(kept) + 1), self._ends)
        kept[csgraph.minimum_spanning_tree(ranks.tocsr()).data.astype(int) - 1] = True
        return kept

    def _system(self, kept: Array) -> Array:
        nodes, ends = np.arange(len(self._diagonal), dtype=np.int32), self._ends[:, kept]
        entries = np.concatenate([self._diagonal, -self._wins[kept], -self._lifts[kept]])
        return self._matrix(entries, np.hstack([[nodes, nodes], ends, ends[::-1]]))

    def _matrix(self, entries: Array, ends: Array) -> Array:
        return csc_array((entries, tuple(ends)), (len(self._diagonal),) * 2)
