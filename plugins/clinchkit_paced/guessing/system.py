"""The linear system of a Newton step: how a rise in each level changes what each bidder spends."""

from collections.abc import Callable

import numpy as np

from clinchkit_paced.guessing.bids import Array
from clinchkit_paced.guessing.edges import Edges

DENSE_CELLS = 50_000  # bidders × layers
_STRONG = 1e-2
_MOST_CYCLES = 1000
_MOST_ITERATIONS = 100


class System:
    """`surplus` is the part of each free bidder's budget that is neither spent nor `unspent`."""

    def __init__(self, edges: Edges, levels: Array, held: Array, unspent: Array) -> None:
        self._edges, self.charges = edges, edges.charges(levels)
        self._paid = self.charges.parts * held
        self._spent = edges.by_bidder(self._paid)
        self.surplus = edges.free * (1 - self._spent - unspent)

    def solve(self, give: Array, saving: Array, to_spend: Array, error: float) -> Array:
        """The rises that change each bidder's accounts by `to_spend`.

        A rise wins places by each edge's `give`, and loses some again as it lifts the cut-off. It
        also lifts the prices that the bid sets, and what is left unspent by `saving`.
        """
        edges = self._edges
        wins = self.charges.parts * give
        lifts = give / edges.by_layer(give)[edges.layer]
        own = saving + edges.by_bidder(wins) + edges.pays_own_bid * self._spent
        if edges.bidders * len(edges.depth) <= DENSE_CELLS and edges.bidders**2 <= DENSE_CELLS:
            return self._solve_dense(own, wins, lifts, to_spend)
        return self._solve_sparse(np.where(edges.free, own, 1), wins, lifts, to_spend, error)

    def _solve_dense(self, own: Array, wins: Array, lifts: Array, to_spend: Array) -> Array:
        edges, charges, free = self._edges, self.charges, self._edges.free
        won, lifted, paid, priced = np.zeros((4, len(edges.depth), edges.bidders))
        for table, amounts in (won, wins), (lifted, lifts), (paid, self._paid):
            table[edges.layer, edges.who] = amounts
        priced[charges.layers, charges.setters] = charges.slopes
        matrix = np.diag(own) - won.T @ lifted + paid.T @ priced
        rises = np.zeros(edges.bidders)
        rises[free] = np.linalg.solve(matrix[np.ix_(free, free)], to_spend[free])
        return rises

    def _solve_sparse(
        self, own: Array, wins: Array, lifts: Array, to_spend: Array, error: float
    ) -> Array:
        from scipy.sparse import csr_array, linalg

        edges, charges, free = self._edges, self.charges, self._edges.free
        shape, counts = (len(edges.depth), edges.bidders), free[edges.who]
        won, lifted, paid = (
            csr_array((amounts * counts, edges.who, edges.first), shape)
            for amounts in (wins, lifts, self._paid)
        )
        slopes = charges.slopes * free[charges.setters]
        priced = csr_array((slopes, (charges.layers, charges.setters)), shape)
        sets_own_price = np.abs(paid.multiply(priced).sum(axis=0))
        roughly = _preconditioner(edges, own + sets_own_price + 1e-3, wins * counts, lifts)

        def effect(wanted: Array) -> Array:
            rises = roughly(wanted)
            direct = own * rises - won.T @ (lifted @ rises)
            return direct + paid.T @ (priced @ rises) if priced.nnz else direct

        operator = linalg.LinearOperator((edges.bidders,) * 2, effect, dtype=float)
        wanted, _ = linalg.gmres(
            operator, to_spend * free, rtol=0, atol=error, restart=_MOST_ITERATIONS, maxiter=1
        )
        return roughly(wanted) * free


def _preconditioner(
    edges: Edges, own: Array, wins: Array, lifts: Array
) -> Callable[[Array], Array]:
    """Solves the system on a few edges alone, with a cut-off for each of their layers.

    Late on the path only the ties count, and they form little more than a forest. A forest of the
    heaviest edges, with some cycles, factorises in linear time, where the whole would fill in.
    """
    from scipy.sparse import csc_array, csgraph, csr_array, linalg

    strong = np.flatnonzero(wins > _STRONG)
    strong = strong[np.argsort(-wins[strong] * edges.budget[strong])]
    layers, cut_offs = np.unique(edges.layer[strong], return_inverse=True)
    bidders, cut_offs, size = edges.who[strong], cut_offs + len(own), len(own) + len(layers)
    by_rank = csr_array((np.arange(1.0, len(strong) + 1), (bidders, cut_offs)), (size, size))
    by_rank.indices, by_rank.indptr = (
        x.astype(np.int32) for x in (by_rank.indices, by_rank.indptr)
    )
    kept = np.zeros(len(strong), bool)
    kept[csgraph.minimum_spanning_tree(by_rank).data.astype(int) - 1] = True
    kept[np.flatnonzero(~kept)[:_MOST_CYCLES]] = True
    nodes, bidders, cut_offs, strong = np.arange(size), bidders[kept], cut_offs[kept], strong[kept]
    entries = np.concatenate([own, np.ones(len(layers)), -wins[strong], -lifts[strong]])
    rows, columns = np.r_[nodes, bidders, cut_offs], np.r_[nodes, cut_offs, bidders]
    factors = linalg.splu(
        csc_array((entries, (rows.astype(np.int32), columns.astype(np.int32))), (size, size)),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    padding = np.zeros(len(layers))
    return lambda wanted: factors.solve(np.concatenate([wanted, padding]))[: len(own)]
