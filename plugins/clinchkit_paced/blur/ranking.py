"""Every page at given levels, blurred: who takes part, and who is within each layer."""

import numpy as np

from clinchkit import Declined, Note
from clinchkit_paced.blur.layers import Array, Bids, Layers, ranges, starts

_MOST_EDGES = 10_000_000
_CROWDED = Note(
    "too many bids of one keyword are paced to near their floors; leave out the lowest bids",
    "too-large",
)
_SELLER_YIELDS = 300  # heats by which it lowers its bid, so that a tie with the reserve sells
_MOST_YIELD = 1e-4


class Ranking:
    """The levels are `anchor` + `shift`. Kept apart, they give gaps far below a float's last digit.

    Each layer has a cut-off. An edge is `within` its layer by a soft step of its bid's `lead` over
    that, in heats, and `give` is the step's slope. A scene occurs on a `weight` of the searches.
    """

    def __init__(
        self, bids: Bids, anchor: Array, shift: Array, heat: float, layers: Layers | None = None
    ) -> None:
        shift = np.where(np.isfinite(shift), shift, 0)  # a step that overflowed is not taken
        self.bids, self.anchor, self.shift, self.heat = bids, anchor, shift, heat
        self.levels = anchor + shift
        coarse = np.append(anchor, 0)[bids.who]
        fine = np.append(shift, -min(_SELLER_YIELDS * heat, _MOST_YIELD))[bids.who]
        self.margin = coarse - bids.floor + fine
        if layers is None or bids.has_floors:
            layers = self._cast()
        else:
            self.weight = np.ones(len(layers.scene_sizes))
        self.layers = layers
        coarse += bids.score
        middle, half_gap = self._borders(coarse + fine)
        lead = (coarse[layers.bid] - layers.spread(middle) + fine[layers.bid]) / heat
        cut_off = _cut_offs(lead, layers.seats, layers.sizes, layers.depth, half_gap / heat)
        self.cut_off, self.lead = middle + heat * cut_off, lead - layers.spread(cut_off)
        whole, part, self.give = _soft_step(self.lead, layers.seats)
        excess = layers.total(whole) - layers.depth + layers.total(part)
        self.lift = self.give / layers.spread(layers.total(self.give))  # of the cut-off, by a bid
        self.within = whole + (part - self.lift * layers.spread(excess))

    def shares(self) -> Array:
        """Each edge's share of the last place of its layer, in its scene."""
        return np.maximum(self.within - self.layers.above(self.within), 0)

    def sides(self) -> Array:
        """For each edge, from -1 far below its cut-off to 1 far above."""
        return self.lead / np.sqrt(1 + self.lead * self.lead)

    def prices(self) -> tuple[Array, Array]:
        """The logarithm of the bid in the place below each layer, and its slope in each bid."""
        layers, lead = self.layers, self.lead
        best = layers.depth * self.cut_off + self.heat * layers.total(self.within * lead)
        slopes = self.within + self.give * (lead - layers.spread(layers.total(self.lift * lead)))
        has_next = np.append(np.diff(layers.depth) > 0, False)
        prices = np.where(has_next, np.roll(best, -1) - best, -np.inf)
        return prices, layers.below(slopes) - slopes

    def narrowed(self, gap: float) -> "Ranking":
        """Without what is decided, at first price: that is over `gap` from every cut-off.

        Bids that lose for certain are dropped. So are pages with none in doubt, once their winners
        are credited. A bid is also in doubt while the blur moves much of its bidder's money.
        """
        bids, layers = self.bids, self.layers
        held, is_sellers = layers.seats * (self.lead > 0), layers.who == bids.seller
        blurred = np.abs(self.within - held) * layers.worth > 1e-4
        in_doubt = ((np.abs(self.lead) * self.heat < gap) | blurred) & ~is_sellers
        page, is_open = bids.page[layers.bid], np.zeros(len(bids.sizes), bool)
        is_open[page[in_doubt]] = is_open[page[0]] = True  # no array is left empty
        stays = is_open[page]
        members = np.flatnonzero(
            np.bincount(layers.bid[stays & (in_doubt | (held > 0) | is_sellers)])
        )
        won = np.bincount(layers.who, held * layers.step * ~stays, bids.seller + 1)[:-1]
        sizes = np.bincount(bids.page[members])
        fewer = Layers(bids, members, sizes[sizes > 0], layers.won_elsewhere + won)
        return Ranking(bids, self.anchor, self.shift, self.heat, fewer)

    def _cast(self) -> Layers:
        """Blur the floors: a bid a little under its own takes part in some searches.

        Bids drop out in the order of their margins, so each that might makes one more scene.
        """
        bids = self.bids
        order = _falling(self.margin, bids.page)
        width = 3 * self.heat
        way = np.clip(1.3 + self.margin[order] / width, 0, 1)
        part, slope = way * way * (3 - 2 * way), 6 * way * (1 - way) / width
        goes_on = np.append(np.diff(bids.page) == 0, False)
        next_part, next_slope = (np.roll(each, -1) * goes_on for each in (part, slope))
        last = np.flatnonzero(part > next_part)
        first = starts(bids.sizes)[bids.page[last]]
        if (last + 1 - first) @ (bids.places[bids.page[last]] + 1) > _MOST_EDGES:
            raise Declined(_CROWDED)
        self.weight, who = (part - next_part)[last], bids.who[order]
        self.weight_slopes = (who[last], slope[last]), (np.roll(who, -1)[last], -next_slope[last])
        return Layers(bids, order[ranges(first, last + 1 - first)], last + 1 - first)

    def _borders(self, paced: Array) -> tuple[Array, Array]:
        """Midway from each layer's last bid to the next, and half of the gap between the two."""
        layers = self.layers
        self.order = layers.members[_falling(paced[layers.members], layers.member_scene)]
        self.paced, seats = paced[self.order], self.bids.seats[self.order]
        filled = np.cumsum(seats)
        depth = (filled - seats)[starts(layers.scene_sizes)][layers.scene] + layers.depth
        last, after = (self.paced[np.searchsorted(filled, depth + more)] for more in (0, 1))
        return (last + after) / 2, (last - after) / 2


def _falling(amounts: Array, runs: Array) -> Array:
    """The order that sorts `amounts` within each of `runs`. `lexsort` is several times slower."""
    order = np.argsort(-amounts)
    return order[np.sort(runs[order] * len(order) + np.arange(len(order))) % len(order)]


def _soft_step(lead: Array, seats: Array) -> tuple[Array, Array, Array]:
    """The hard step, what blurring adds to it, and the slope.

    Its tails are heavy, so that Newton's method sees a rival from afar.
    """
    root = np.sqrt(1 + lead * lead)
    half = seats / (2 * root)
    tail = half / (root + np.abs(lead))
    return seats * (lead > 0), np.where(lead > 0, -tail, tail), half / (root * root)


def _cut_offs(lead: Array, seats: Array, sizes: Array, depth: Array, half_gap: Array) -> Array:
    """Where each layer is just filled, by Newton's method within a shrinking bracket."""
    found, unsettled = np.zeros(len(sizes)), np.arange(len(sizes))
    high = half_gap + np.sqrt(np.add.reduceat(seats, starts(sizes)))
    low, precision = -high, 1e-3 * (1 + half_gap)
    for _ in range(60):
        now, first = found[unsettled], starts(sizes)
        step = _soft_step(lead - np.repeat(now, sizes), seats)
        whole, part, give = (np.add.reduceat(each, first) for each in step)
        rise = (whole - depth + part) / give
        low, high = np.where(rise > 0, now, low), np.where(rise < 0, now, high)
        inside = (low <= now + rise) & (now + rise <= high)
        found[unsettled] = np.where(inside, now + rise, (low + high) / 2)
        if not (left := np.abs(rise) > precision).any():
            break
        edges = np.repeat(left, sizes)
        lead, seats = lead[edges], seats[edges]
        unsettled, sizes, depth, low, high, precision = (
            each[left] for each in (unsettled, sizes, depth, low, high, precision)
        )
    return found
