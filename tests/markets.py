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
