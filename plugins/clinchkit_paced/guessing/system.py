"""The linear system of a Newton step: how a rise in each level changes what each bidder spends."""

import numpy as np

from clinchkit_paced.guessing.bids import Array
from clinchkit_paced.guessing.edges import Edges
from clinchkit_paced.guessing.gmres import gmres

_DENSE_CELLS = 50_000  # bidders × layers
_DENSE_BIDDERS = 100  # from here on LAPACK starts threads, which stall where the cores are busy


class System:
    """`surplus` is the part of each free bidder's budget that is neither spent nor `unspent`."""

    def __init__(self, edges: Edges) -> None:
        self._edges, self._cycles = edges, 1000

    def move_to(self, levels: Array, held: Array, unspent: Array) -> None:
        edges = self._edges
        self.charges = edges.charges(levels)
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
        if edges.bidders < _DENSE_BIDDERS and edges.bidders * len(edges.depth) <= _DENSE_CELLS:
            return self._solve_dense(own, wins, lifts, to_spend)
        return self._solve_sparse(np.where(edges.free, own, 1), wins, lifts, to_spend, error)

    def _solve_dense(self, own: Array, wins: Array, lifts: Array, to_spend: Array) -> Array:
        edges, charges, free = self._edges, self.charges, self._edges.free
        tables = np.zeros((4, len(edges.depth), edges.bidders))
        tables[:3, edges.layer, edges.who] = wins, lifts, self._paid
        tables[3, charges.layers, charges.setters] = charges.slopes
        won, lifted, paid, priced = tables.compress(free, axis=2)
        matrix = np.diag(own[free]) - _product(won, lifted)
        if len(charges.slopes):
            matrix += _product(paid, priced)
        rises = np.zeros(edges.bidders)
        rises[free] = np.linalg.solve(matrix, to_spend[free])
        return rises

    def _solve_sparse(
        self, own: Array, wins: Array, lifts: Array, to_spend: Array, error: float
    ) -> Array:
        from scipy.sparse import csr_array

        from clinchkit_paced.guessing.preconditioner import Preconditioner

        edges, charges, free = self._edges, self.charges, self._edges.free
        shape, counts = (len(edges.depth), edges.bidders), free[edges.who]
        won, lifted, paid = (
            csr_array((amounts * counts, edges.who, edges.first), shape)
            for amounts in (wins, lifts, self._paid)
        )
        slopes = charges.slopes * free[charges.setters]
        priced = csr_array((slopes, (charges.layers, charges.setters)), shape)
        sets_own_price = np.abs(paid.multiply(priced).sum(axis=0))
        stiffness = own + sets_own_price + 1e-3  # the last keeps it from being singular
        roughly = Preconditioner(edges, stiffness, wins * counts, lifts, self._cycles)

        def effect(wanted: Array) -> Array:
            rises = roughly(wanted)
            direct = own * rises - won.T @ (lifted @ rises)
            return direct + paid.T @ (priced @ rises) if priced.nnz else direct

        wanted, converged = gmres(effect, to_spend * free, error)
        if not converged and roughly.could_grow:  # this step is a little off, and the next mends it
            self._cycles *= 3
        return roughly(wanted) * free


def _product(left: Array, right: Array) -> Array:
    """`left.T @ right`, for which BLAS would start threads."""
    return np.einsum("ki,kj->ij", left, right)
