"""Small markets and mechanisms that the tests of analysis share."""

import csv
import io

import clinchkit
from clinchkit import Bidder, Keyword, Market, Mechanism
from tests.places import EXAMPLES

# Each wants the keyword that the other cares little for.
CROSSED = Market(
    tick=1,
    slots=[1],
    keywords=["x", "y"],
    bidders=[Bidder("a", values={"x": 3, "y": 1}), Bidder("b", values={"x": 1, "y": 3})],
)
SCORED = Market(
    tick=1, slots=[6], bidders=[Bidder("fine", 2, 12, quality=3), Bidder("plain", 4, quality=1)]
)
THIN = Market(
    slots=[100_000], bidders=[Bidder(name, f"1.{n}", 100) for n, name in enumerate("abcde")]
)


# With no tick stated, a clock takes these values, but would decline them a little changed.
NO_TICK = Market(
    slots=[10],
    keywords=["x", "y"],
    bidders=[Bidder("a", None, 9, values={"x": "1.07", "y": "0.33"}), Bidder("b", "0.71", 5)],
)

# Merged by their means, the most that each can pay for a click is 1.65, 1.25, 1.7 and 0.87.
COFFEE = Market(
    tick="0.01",
    slots=["0.05", "0.02"],
    keywords=[Keyword("beans", 33100), Keyword("machine", 14800), Keyword("grinder", 9900)],
    bidders=[
        Bidder("BeanCo", None, 1216, values={"beans": "1.2", "machine": "2.1"}),
        Bidder("Roastly", None, 1824, values={"beans": 3, "grinder": "4.5"}, target_roas=3),
        Bidder("GearHub", None, 2736, values={"machine": 12, "grinder": 5}, target_roas=5),
        Bidder("Cuppa", None, 456, values={"beans": "0.8", "grinder": "0.95"}),
    ],
)


def shoe_bids(value=None):
    bids, volumes = EXAMPLES / "bids.csv", EXAMPLES / "volumes.csv"
    return clinchkit.import_bids(
        bids, volumes=volumes, slots=[0.07, 0.03, 0.02], value=value
    ).market


def facts(notes, kind):
    """Those of each note of this kind."""
    return [note.facts for note in notes if note.kind == kind]


def rows(ran):
    return list(csv.DictReader(io.StringIO(ran.out)))


class Counted(Mechanism):
    """The clinching auction, with a count of its runs."""

    name = "counted"
    uses_tick = True
    accepts = frozenset({"ledger"})

    def __init__(self):
        self.runs = 0

    def run(self, market, options):
        self.runs += 1
        return clinchkit.run(market, ledger=options.ledger)
