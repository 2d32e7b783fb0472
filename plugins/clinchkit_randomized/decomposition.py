"""M′ as distinct columns with weights, at a cost that depends only on the length of λ.

As in appendix I, bidders become pseudo-bidders with at most λ entries each. A column is then a
matching of slots to pseudo-bidders. It is repeated for as long as it can be: until one of its
entries runs out, or a pseudo-bidder outside it needs every column that is left. Each such event
lowers the dimension of what remains, which bounds the number of columns.
"""

import heapq
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from clinchkit_randomized.shares import Counts, Matrix, count_matrix

Column: TypeAlias = tuple[int | None, ...]


def decompose(shares: Matrix, max_slots: int | Sequence[int] = 1) -> list[tuple[Fraction, Column]]:
    """A lottery with exactly these `shares`: a row for each slot, a column for each bidder.

    Each entry is a probability and a page, which holds a column's index or None for each slot.
    """
    return lottery(count_matrix(shares, max_slots))


def lottery(counts: Counts) -> list[tuple[Fraction, Column]]:
    rows, owners = pseudo_bidders(counts)
    matching = _Matching(rows, len(owners), counts.scale)
    weights: dict[Column, int] = {}
    while matching.left:
        matching.repair()
        page = tuple([owners[pseudo] for pseudo in matching.holder])
        weights[page] = weights.get(page, 0) + matching.repeat()
    return [(Fraction(weight, counts.scale), page) for page, weight in weights.items()]


def pseudo_bidders(counts: Counts) -> tuple[list[dict[int, int]], list[int | None]]:
    """P as counts, and each pseudo-bidder's owner. The null bidder, None, fills empty shares.

    A bidder's entry number l, from 1, goes to its pseudo-bidder ⌊(l − 1) / λ⌋.
    """
    entries: dict[int | None, list[tuple[int, int]]] = {
        bidder: [] for bidder in (*sorted(set[int]().union(*counts.rows)), None)
    }
    for slot, row in enumerate(counts.rows):
        for bidder, amount in (*row.items(), (None, counts.scale - sum(row.values()))):
            entries[bidder].append((slot, amount))
    rows: list[dict[int, int]] = [{} for _ in counts.rows]
    owners: list[int | None] = []
    for bidder, held in entries.items():
        room = 0
        for slot, amount in held:
            while amount:
                if not room:
                    owners.append(bidder)
                    room = counts.scale
                rows[slot][len(owners) - 1] = part = min(room, amount)
                room, amount = room - part, amount - part
    return rows, owners


class _Matching:
    """Matches every slot, and every pseudo-bidder that has an entry for each column `left`."""

    def __init__(self, rows: list[dict[int, int]], pseudos: int, scale: int) -> None:
        self.left = scale
        self.holder = [-1] * len(rows)
        self._rows = rows
        self._slots_of: list[set[int]] = [set() for _ in range(pseudos)]
        self._loads = [0] * pseudos
        for slot, row in enumerate(rows):
            for pseudo, amount in row.items():
                self._slots_of[pseudo].add(slot)
                self._loads[pseudo] += amount
        self._seat: dict[int, int] = {}
        # The unmatched, heaviest first. Stale entries are dropped as they surface.
        self._waiting = sorted((-load, pseudo) for pseudo, load in enumerate(self._loads))
        self._idle = set(range(pseudos))

    def repair(self) -> None:
        while self._heaviest_idle() == self.left:
            self._seat_pseudo(self._waiting[0][1])
        for slot, pseudo in enumerate(self.holder):
            if pseudo < 0:
                self._fill_slot(slot)

    def repeat(self) -> int:
        """Use the current column as often as it can be used, and say how often that is."""
        entries = [row[pseudo] for row, pseudo in zip(self._rows, self.holder, strict=True)]
        times = min([self.left - self._heaviest_idle(), *entries])
        self.left -= times
        for slot, (pseudo, entry) in enumerate(zip(self.holder, entries, strict=True)):
            self._loads[pseudo] -= times
            self._rows[slot][pseudo] = entry - times
            if entry == times:
                del self._rows[slot][pseudo]
                self._slots_of[pseudo].remove(slot)
                self._unseat(slot)
        return times

    def _heaviest_idle(self) -> int:
        while self._waiting:
            negated, pseudo = self._waiting[0]
            if pseudo in self._idle and self._loads[pseudo] == -negated:
                return -negated
            heapq.heappop(self._waiting)
        return 0

    def _seat_pseudo(self, start: int) -> None:
        """Shift holders along until a slot is free, or held by one that can sit this column out."""
        wanted_by: dict[int, int] = {}
        queue = [start]
        for pseudo in queue:
            slots = self._slots_of[pseudo].difference(wanted_by)
            wanted_by.update(dict.fromkeys(slots, pseudo))
            for slot in slots:
                holder = self.holder[slot]
                if holder < 0 or self._loads[holder] < self.left:
                    self._unseat(slot)
                    while slot >= 0:
                        slot = self._move(wanted_by[slot], slot)
                    return
                queue.append(holder)

    def _fill_slot(self, start: int) -> None:
        """Shift holders along until an unmatched pseudo-bidder takes the last slot."""
        needed_at: dict[int, int] = {}
        queue = [start]
        for slot in queue:
            for pseudo in self._rows[slot]:
                if pseudo in self._idle:
                    while slot != start:
                        pseudo, replaced = self.holder[slot], pseudo
                        self._move(replaced, slot)
                        slot = needed_at[pseudo]
                    self._move(pseudo, start)
                    return
                if pseudo not in needed_at:
                    needed_at[pseudo] = slot
                    queue.append(self._seat[pseudo])

    def _move(self, pseudo: int, slot: int) -> int:
        """Seat `pseudo` in `slot`, and return the slot that it leaves, or -1."""
        before = self._seat.get(pseudo, -1)
        self.holder[slot], self._seat[pseudo] = pseudo, slot
        self._idle.discard(pseudo)
        return before

    def _unseat(self, slot: int) -> None:
        if (pseudo := self.holder[slot]) >= 0:
            self.holder[slot] = -1
            del self._seat[pseudo]
            self._idle.add(pseudo)
            heapq.heappush(self._waiting, (-self._loads[pseudo], pseudo))
