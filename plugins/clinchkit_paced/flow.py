"""A flow of money from layers to the bidders who could pay it, by Dinic's method."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gmpy2 import lcm

from clinchkit.toolkit import Fast
from clinchkit_paced.book import ONE


class Layer(NamedTuple):
    """`money` must be paid in all, and by each bidder at most its entry in `limits`."""

    money: Fast
    limits: Mapping[int, Fast]


class Flow:
    """Starts with nothing paid. A bidder is the node of its number, and layer k is the node ~k.

    `_room[a][b]` is the residual capacity: what a layer can still send, or a bidder send back.
    Whole numbers add far faster than long fractions do, so all is counted in one small unit.
    """

    def __init__(self, layers: Sequence[Layer], charges: Iterable[Fast]) -> None:
        """`charges` has the amounts that `charge` may be given, beside sums of the layers."""
        amounts = [x for layer in layers for x in (layer.money, *layer.limits.values())]
        self._units = lcm(*{amount.denominator for amount in (*amounts, *charges)})
        self._unpaid = {~index: self._whole(layer.money) for index, layer in enumerate(layers)}
        self._room: dict[int, dict[int, Fast]] = defaultdict(dict)
        for index, layer in enumerate(layers):
            for bidder, limit in layer.limits.items():
                self._room[~index][bidder], self._room[bidder][~index] = self._whole(limit), 0

    def paid(self, layer: int, bidder: int) -> Fast:
        return ONE * self._room[bidder][~layer] / self._units

    def charge(self, amounts: Mapping[int, Fast]) -> list[int]:
        """Have bidders pay up to so much more, and nobody less. Returns those who fall short."""
        short = {bidder: self._whole(amount) for bidder, amount in amounts.items() if amount > 0}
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
        return list(short)

    def overloaded(self) -> set[int]:
        """Those who could take on unpaid money, directly or by relieving another."""
        unpaid = [node for node, left in self._unpaid.items() if left]
        return {node for node in self._reach(unpaid) if node >= 0}

    def starved(self, bidders: Iterable[int]) -> set[int]:
        """`bidders`, and all who could hand them something to pay."""
        return {node for node in self._reach(list(bidders), backwards=True) if node >= 0}

    def _whole(self, amount: Fast) -> Fast:
        return amount.numerator * (self._units // amount.denominator)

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
