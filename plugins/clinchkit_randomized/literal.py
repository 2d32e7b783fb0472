"""M, P and M′ written out in full, as appendix I builds them. For teaching and cross-checks."""

from collections.abc import Sequence
from typing import NamedTuple

from clinchkit import Declined, Note
from clinchkit_randomized.decomposition import pseudo_bidders
from clinchkit_randomized.shares import Counts, Matrix, count_matrix

MOST_COLUMNS = 2_000


class Matrices(NamedTuple):
    """A row for each slot and λ columns. Bidders and pseudo-bidders are numbered from 0."""

    m: list[list[int | None]]
    p: list[list[int]]
    p_swapped: list[list[int]]
    m_swapped: list[list[int | None]]


def literal_matrices(shares: Matrix, max_slots: int | Sequence[int] = 1) -> Matrices:
    """M, P, P′ and M′ for `shares`, which has a row for each slot and a column for each bidder."""
    return write_out(count_matrix(shares, max_slots))


def write_out(counts: Counts) -> Matrices:
    if counts.scale > MOST_COLUMNS:
        bits = counts.scale.bit_length()
        size = f"is {counts.scale:,}" if bits < 40 else f"has about {bits * 30103 // 10**5} digits"
        problem = (
            f"λ {size}, and the matrices are written out only up to {MOST_COLUMNS:,} columns; "
            "`clinch run --mechanism randomized` and `decompose` give M′ as weighted columns"
        )
        raise Declined(Note(problem, "too-large", columns=counts.scale))
    rows, owners = pseudo_bidders(counts)
    p = [[pseudo for pseudo, entries in row.items() for _ in range(entries)] for row in rows]
    swapped = swap([row[:] for row in p])

    def owned(matrix: list[list[int]]) -> list[list[int | None]]:
        return [[owners[pseudo] for pseudo in row] for row in matrix]

    return Matrices(owned(p), p, swapped, owned(swapped))


def swap(matrix: list[list[int]]) -> list[list[int]]:
    """Algorithm 3: swap within rows until no column holds a value twice."""
    columns = [list(column) for column in zip(*matrix, strict=True)]
    for value in sorted({value for row in matrix for value in row}):
        counts = [column.count(value) for column in columns]  # line 6
        while max(counts) > 1:
            a, b = next(c for c, count in enumerate(counts) if count > 1), counts.index(0)
            _swap_along_path(columns[a], columns[b], value)
            counts[a] -= 1
            counts[b] += 1
    return [list(row) for row in zip(*columns, strict=True)]


def _swap_along_path(a: list[int], b: list[int], value: int) -> None:
    """Lines 10-17."""
    row = -1
    while True:
        row = next(j for j, entry in enumerate(a) if entry == value and j != row)
        a[row], b[row] = b[row], value
        value = a[row]
        if a.count(value) == 1 or value in b:
            return
