"""The linear system of a Newton step. It stays in factors, since a large page would fill it in."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from clinchkit_paced.blur.layers import Array

Entries: TypeAlias = tuple[Array, Array, Array]
"""The rows, columns and values of a sparse matrix."""

_DENSE_WORK = 30_000_000  # bidders² × media
_ITERATIONS = 40
_ERROR = 1e-4

_STRONG = 0.25


class Coupling(NamedTuple):
    """Bidders act on each other through so many `media`, such as cut-offs or prices.

    Both matrices have a row for each medium and a column for each bidder, the seller included.
    """

    media: int
    felt: Entries
    caused: Entries


class Slopes:
    """The matrix diag(`own`) + feltᵀ × caused."""

    def __init__(self, own: Array, couplings: list[Coupling]) -> None:
        self._own, bidders = own, len(own)
        ends = np.cumsum([0, *(each.media for each in couplings)])
        self._is_dense = bidders * bidders * ends[-1] <= _DENSE_WORK
        self._felt = self._matrix([each.felt for each in couplings], ends)
        self._caused = self._matrix([each.caused for each in couplings], ends)
        self._felt_by = self._felt.T

    def __call__(self, move: Array) -> Array:
        return self._own * move + self._felt_by @ (self._caused @ move)

    def solve(self, urge: Array, damping: Array, is_stiff: bool) -> tuple[Array, bool]:
        """The move that leaves `damping` × itself of `urge`, and whether the system is stiff.

        At a high heat GMRES needs no help. At a low one few entries matter, and factorise well.
        """
        diagonal = damping - self._own
        if self._is_dense:
            return np.linalg.solve(np.diag(diagonal) - self._felt_by @ self._caused, urge), False
        if not is_stiff:
            move, converged = self._gmres(urge, damping, lambda x: x / (np.abs(diagonal) + _STRONG))
            if converged:
                return move, False
        return self._gmres(urge, damping, self._factorised(diagonal))[0], True

    def _matrix(self, parts: list[Entries], ends: Array) -> Array:
        shifted = [(rows + end, *rest) for (rows, *rest), end in zip(parts, ends, strict=False)]
        rows, columns, values = map(np.concatenate, zip(*shifted, strict=True))
        width = len(self._own) + 1
        if self._is_dense:
            cells = np.bincount(rows * width + columns, values, ends[-1] * width)
            return cells.reshape(-1, width)[:, :-1]
        from scipy.sparse import coo_array

        kept = (columns < width - 1) & (np.abs(values) > 1e-14)
        return coo_array((values[kept], (rows[kept], columns[kept])), (ends[-1], width - 1))

    def _gmres(
        self, urge: Array, damping: Array, roughly: Callable[[Array], Array]
    ) -> tuple[Array, bool]:
        from scipy.sparse.linalg import LinearOperator, gmres

        def effect(wanted: Array) -> Array:
            move = roughly(wanted)
            return damping * move - self(move)

        operator = LinearOperator((len(urge),) * 2, effect, dtype=float)
        wanted, failed = gmres(operator, urge, rtol=_ERROR, restart=_ITERATIONS, maxiter=1)
        return roughly(wanted), not failed

    def _factorised(self, diagonal: Array) -> Callable[[Array], Array]:
        """Solves the system with only its strong entries, and with each medium as an unknown."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        felt, caused, bidders = self._felt, self._caused, len(diagonal)
        most = np.zeros(felt.shape[0])
        np.maximum.at(most, felt.row, np.abs(felt.data))
        feels = np.abs(felt.data) > _STRONG
        causes = np.abs(caused.data) * most[caused.row] > _STRONG
        used = np.isin(np.arange(len(most)), caused.row[causes])
        feels &= used[felt.row]
        node, nodes = bidders + np.cumsum(used) - 1, np.arange(bidders + used.sum())
        rows = np.concatenate([nodes, felt.col[feels], node[caused.row[causes]]])
        columns = np.concatenate([nodes, node[felt.row[feels]], caused.col[causes]])
        ones = np.ones(used.sum())
        values = np.concatenate([diagonal + 1e-3, ones, -felt.data[feels], -caused.data[causes]])
        options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        factors = splu(csc_array((values, (rows, columns))), "MMD_AT_PLUS_A", **options)
        return lambda wanted: factors.solve(np.concatenate([wanted, 0 * ones]))[:bidders]
