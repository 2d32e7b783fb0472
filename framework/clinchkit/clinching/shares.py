"""From each bidder's clicks on a keyword to its shares of the slots, with no LP.

This is preemptive scheduling on machines of different speeds, after Gonzalez and Sahni. Lay the
keyword's searches along the line from 0 to 1. A *track* runs the whole line, in stretches of
different slots. A bidder follows one track and then switches to the next slower one, and what it
leaves of the two becomes one new track. So it is never in two slots at once.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from clinchkit.base.amounts import Fast, to_fast

_NO_SLOT = -1
_START, _END = to_fast(0), to_fast(1)

Stretch: TypeAlias = tuple[Fast, int]
"""Where the stretch ends, and its slot. It starts where the one before it ends."""


class _Track(NamedTuple):
    rate: Fast
    stretches: list[Stretch]


_EMPTY = _Track(_START, [(_END, _NO_SLOT)])


def mix_slots(
    rates: Sequence[Fraction], claims: Iterable[tuple[int, Fast, int]]
) -> list[tuple[int, int, Fast]]:
    """(slot, bidder, share) triples that meet each (bidder, clicks per search, max_slots) claim.

    Slots count from 0. A claim that cannot be met gets as much as is left.
    """
    speeds = {slot: to_fast(rate) for slot, rate in enumerate(rates) if rate}
    tracks = [_Track(speed, [(_END, slot)]) for slot, speed in speeds.items()]
    tracks.sort(key=lambda track: -track.rate)
    speeds[_NO_SLOT] = _START
    shares: dict[tuple[int, int], Fast] = {}
    for bidder, clicks, max_slots in claims:
        seats = min(max_slots, len(rates))
        for _ in range(seats if clicks else 0):  # one pseudo-bidder for each slot it may hold
            start = _START
            for end, slot in _take(tracks, clicks / seats, speeds):
                if slot != _NO_SLOT:
                    shares[slot, bidder] = shares.get((slot, bidder), 0) + end - start
                start = end
    return [(slot, bidder, shares[slot, bidder]) for slot, bidder in sorted(shares)]


def _take(tracks: list[_Track], rate: Fast, speeds: dict[int, Fast]) -> list[Stretch]:
    """Cut a schedule that earns `rate` out of two neighbouring tracks."""
    if not tracks:
        return []
    index = len(tracks) - 1
    while index and tracks[index].rate < rate:
        index -= 1
    fast = tracks[index]
    if fast.rate <= rate:
        return tracks.pop(index).stretches
    slow = tracks[index + 1] if index + 1 < len(tracks) else _EMPTY
    switch = _switch_point(fast, slow, rate, speeds)
    rest = _Track(fast.rate + slow.rate - rate, _splice(slow, fast, switch))
    tracks[index : index + 2] = [rest]
    return _splice(fast, slow, switch)


def _switch_point(fast: _Track, slow: _Track, rate: Fast, speeds: dict[int, Fast]) -> Fast:
    """The first point at which leaving `fast` for `slow` earns `rate`."""
    missing, start, upper, lower = rate - slow.rate, _START, 0, 0
    while True:
        (fast_end, fast_slot), (slow_end, slow_slot) = fast.stretches[upper], slow.stretches[lower]
        end, lead = min(fast_end, slow_end), speeds[fast_slot] - speeds[slow_slot]
        gain = lead * (end - start)
        if gain >= missing:
            return start + missing / lead
        missing, start = missing - gain, end
        upper, lower = upper + (fast_end == end), lower + (slow_end == end)


def _splice(first: _Track, second: _Track, switch: Fast) -> list[Stretch]:
    """`first` up to `switch`, and `second` from there on."""
    head = [stretch for stretch in first.stretches if stretch[0] < switch]
    last_slot = first.stretches[len(head)][1]
    tail = [stretch for stretch in second.stretches if stretch[0] > switch]
    if not tail or tail[0][1] != last_slot:
        head.append((switch, last_slot))
    return head + tail
