"""A flow of money from layers to the bidders who could pay it, by Dinic's method."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from clinchkit.toolkit import Fast


class Layer(NamedTuple):
    """`money` must be paid in all, and by each bidder at most its entry in `limits`."""

    money: Fast
    limits: Mapping[int, Fast]


class Flow:
    """Starts with nothing paid. A bidder is the node of its number, and layer k is the node ~k.

    `_room[a][b]` is the residual capacity: what a layer can still send, or a bidder send back.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._unpaid = {~index: layer.money for index, layer in enumerate(layers)}
        self._room: dict[int, dict[int, Fast]] = defaultdict(dict)
        for index, layer in enumerate(layers):
            self._room[~index] = dict(layer.limits)
            for bidder in layer.limits:
                self._room[bidder][~index] = 0

    def paid(self, layer: int, bidder: int) -> Fast:
        return self._room[bidder][~layer]

    def charge(self, amounts: Mapping[int, Fast]) -> dict[int, Fast]:
        """Have bidders pay up to so much more, and nobody less. Returns what some fall short by."""
        short = {bidder: amount for bidder, amount in amounts.items() if amount > 0}
        while short:
            distance = self._reach([node for node, left in self._unpaid.items() if left])
            if not (reached := [bidder for bidder in short if bidder in distance]):
                break
            feeders = {
                node: [other for other in self._room[node] if distance.get(other) == steps - 1]
                for node, steps in distance.items()
            }
            for bidder in reached:
                while bidder in short and (path := self._path_to(bidder, feeders)):
                    short[bidder] -= self._push(path, short[bidder])
                    if not short[bidder]:
                        del short[bidder]
        return short

    def overloaded(self) -> set[int]:
        """Those who could take on unpaid money, directly or by relieving another."""
        unpaid = [node for node, left in self._unpaid.items() if left]
        return {node for node in self._reach(unpaid) if node >= 0}

    def starved(self, bidders: Iterable[int]) -> set[int]:
        """`bidders`, and all who could hand them something to pay."""
        return {node for node in self._reach(list(bidders), backwards=True) if node >= 0}

    def _reach(self, queue: list[int], *, backwards: bool = False) -> dict[int, int]:
        distance, rooms = dict.fromkeys(queue, 0), self._room
        for node in queue:
            for other, room in rooms[node].items():
                if other not in distance and (rooms[other][node] if backwards else room):
                    distance[other] = distance[node] + 1
                    queue.append(other)
        return distance

    def _path_to(self, bidder: int, feeders: dict[int, list[int]]) -> list[int]:
        """An open path back to unpaid money. Dead ends are struck from `feeders` for good."""
        path = [bidder]
        while path and not self._unpaid.get(node := path[-1]):
            if not feeders[node]:
                path.pop()
                if path:
                    feeders[path[-1]].pop()
            elif self._room[feeders[node][-1]][node]:
                path.append(feeders[node][-1])
            else:
                feeders[node].pop()
        return path

    def _push(self, path: list[int], most: Fast) -> Fast:
        arcs = list(zip(path[1:], path, strict=False))
        amount = min(most, self._unpaid[path[-1]], *[self._room[tail][head] for tail, head in arcs])
        self._unpaid[path[-1]] -= amount
        for tail, head in arcs:
            self._room[tail][head] -= amount
            self._room[head][tail] += amount
        return amount
