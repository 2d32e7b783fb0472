"""Random markets for property tests, and what to assert about their outcomes."""

from fractions import Fraction

from hypothesis import strategies as st

import clinchkit
from clinchkit import Bidder, Keyword, Market

OUTCOME_PROPERTIES = [
    "feasibility",
    "budget",
    "individual-rationality",
    "no-positive-transfers",
    "pareto-optimality",
]
_BUDGETS = st.sampled_from([None, 0, "1/3", 1, 2, "2.5", 4, 7, 15])
_RATES = st.lists(st.sampled_from([1, 2, 3, "0.5", "2/3", 0]), min_size=1, max_size=4)
_ONES = st.lists(st.just(1), min_size=1, max_size=3)


@st.composite
def markets(draw, kind="any", most_bidders=5, top=7):
    """`kind` is `any`, `alike` (for `divisible`) or `whole` (for `combinatorial`)."""
    whole, alike = kind == "whole", kind == "alike"
    tick = Fraction(draw(st.sampled_from(["1", "1/2", "0.1"])))
    keywords = [
        Keyword(
            f"k{number}",
            1 if whole else draw(st.sampled_from([1, 2, 5, 0])),
            None if alike else draw(_ONES if whole else _RATES),
        )
        for number in range(draw(st.integers(1, 4 if whole else 3)))
    ]
    wanted = st.none() | st.lists(st.sampled_from([each.name for each in keywords]), unique=True)
    bidders = [
        Bidder(
            f"b{number}",
            tick * draw(st.integers(0, top)),
            draw(_BUDGETS),
            1 if whole else draw(st.sampled_from([1, 1, 2, 3])),
            None if alike else draw(wanted),
        )
        for number in range(draw(st.integers(1, most_bidders)))
    ]
    reserve, slots = tick * draw(st.sampled_from([0, 0, 1, 2])), draw(_RATES) if alike else None
    return Market(tick=tick, reserve=reserve, slots=slots, keywords=keywords, bidders=bidders)


def deals(outcome):
    return [(award.clicks, award.payment) for award in outcome.bidders]


def listed_deals(case):
    return [
        tuple(map(Fraction, pair)) for pair in zip(case["clicks"], case["payments"], strict=True)
    ]


def verdicts(market, outcome, properties=OUTCOME_PROPERTIES, **options):
    audit = clinchkit.check(market, outcome, properties=properties, **options)
    return {result.property: result.verdict for result in audit.results}


def assert_sound(market, outcome, properties=OUTCOME_PROPERTIES, **options):
    assert verdicts(market, outcome, properties, **options) == dict.fromkeys(properties, "holds")


@st.composite
def platform_markets(draw):
    """Small markets as JSON data, with any of the fields that a market can have."""
    amounts = st.integers(0, 6).map(Fraction)
    factors = st.sampled_from([Fraction(1, 20), Fraction(1), Fraction(3)])
    pages = st.lists(amounts, min_size=1, max_size=3)

    def some(**fields):
        return draw(st.fixed_dictionaries({}, optional=fields))

    def bidder(name):
        wanted = draw(st.lists(st.sampled_from(names), unique=True))
        bids = [{"value": draw(amounts), "interests": wanted}]
        bids += [{"values": {x: draw(amounts) for x in wanted}}]
        qualities = [{}, {"quality": draw(factors)}]
        qualities += [{"qualities": {x: draw(factors) for x in wanted}}]
        rest = some(
            budget=amounts, max_slots=st.integers(1, 3), cost_cap=amounts, target_roas=factors
        )
        return (
            {"name": name} | draw(st.sampled_from(bids)) | draw(st.sampled_from(qualities)) | rest
        )

    names = ["x", "y", "z"][: draw(st.integers(1, 3))]
    return {
        "tick": 1,
        "reserve": draw(amounts),
        "reserve_on": draw(st.sampled_from(["score", "price"])),
        "slots": draw(pages),
        "keywords": [
            {"name": x, "volume": draw(amounts)} | some(slots=pages, reserve=amounts) for x in names
        ],
        "bidders": [bidder(name) for name in "abc"[: draw(st.integers(0, 3))]],
    }
