import math
from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit import Bidder, Declined, Market, certify, generate, load_market, run
from clinchkit_paced import auctions, second_price, snapping
from clinchkit_paced.auctions import PacedFirstPrice
from clinchkit_paced.guessing import system
from tests.markets import OUTCOME_PROPERTIES, assert_sound, markets
from tests.places import THREE_SLOTS, adwords_market
from tests.plugins.test_pacing import TIED, holds, vectors
from tests.specs import thinned

RULES = ["first-price", "gsp", "vcg"]
SECOND_PRICE = pytest.mark.parametrize("rule", RULES[1:])
FEWER = settings(max_examples=settings().max_examples // 3)


@st.composite
def real_markets(draw, one_slot_each=False):
    """With qualities, and values by keyword."""
    market = draw(markets())

    def varied(bidder):
        wanted = [each.name for each in market.keywords if bidder.wants(each.name)]
        return Bidder(
            bidder.name,
            budget=bidder.budget,
            max_slots=1 if one_slot_each else bidder.max_slots,
            quality=draw(st.sampled_from([1, 1, 2, "0.7"])),
            values={name: market.tick * draw(st.integers(1, 9)) for name in wanted},
        )

    return attrs.evolve(market, bidders=map(varied, market.bidders))


def guessing_from(work):
    mechanism = PacedFirstPrice()
    mechanism.guess_from = work
    return mechanism


def what_is_unique(outcome):
    return outcome.multipliers, outcome.revenue, outcome.welfare


def assert_equilibrium(market, outcome, rule):
    assert outcome.exact
    assert_sound(market, outcome, OUTCOME_PROPERTIES[:4])
    assert holds(market, outcome, rule)


def assert_within_budgets(market, outcome):
    assert_sound(market, attrs.evolve(outcome, exact=True), OUTCOME_PROPERTIES[:4])


@pytest.fixture
def never_snaps(monkeypatch):
    monkeypatch.setattr(second_price, "snap", lambda *_: None)
    monkeypatch.setattr("clinchkit_paced.guessing.guess._MOST_ATTEMPTS", 1)


@pytest.mark.parametrize("work", [math.inf, 0], ids=["descent", "guess"])
@pytest.mark.parametrize("case", vectors("paced-first-price.json"), ids=lambda x: x["name"])
def test_first_price_cases(case, work):
    outcome = run(load_market(case["market"]), guessing_from(work))
    multipliers = {name: Fraction(x) for name, x in case["multipliers"].items()}
    totals = Fraction(case["revenue"]), Fraction(case["welfare"])
    assert what_is_unique(outcome) == (multipliers, *totals)
    if case["spend_is_unique"]:
        assert all(x.payment == Fraction(case["spend"][x.name]) for x in outcome.bidders)


@pytest.mark.parametrize("case", vectors("paced-second-price.json"), ids=lambda x: x["name"])
def test_second_price_cases(case):
    market = load_market(case["market"])
    outcome = run(market, f"paced-{case['rule']}")
    assert_equilibrium(market, outcome, case["rule"])
    assert outcome.revenue in [Fraction(each["revenue"]) for each in case["equilibria"]]


@pytest.mark.parametrize(
    ("slots", "first_price", "gsp"),
    [
        ([1], (16_153.249, 18_628.020), (14_325, 17_762)),
        (THREE_SLOTS, (17_334.522, 21_306.296), (15_729, 19_686)),
    ],
)
def test_adwords_at_the_real_bids(adwords, slots, first_price, gsp):
    def totals(outcome, digits):
        return round(float(outcome.revenue), digits), round(float(outcome.welfare), digits)

    market = adwords_market(slots, None)
    outcomes = {rule: run(market, f"paced-{rule}") for rule in RULES}
    for rule, outcome in outcomes.items():
        assert_equilibrium(market, outcome, rule)
    assert totals(outcomes["first-price"], 3) == first_price
    assert totals(run(market, "gsp"), 0) == gsp


@given(markets() | real_markets())
def test_first_price_is_in_equilibrium(market):
    assert_equilibrium(market, run(market, "paced-first-price"), "first-price")


@pytest.mark.parametrize("dense_cells", [math.inf, 0], ids=["dense", "sparse"])
@FEWER
@given(market=real_markets())
def test_a_guess_changes_nothing_that_is_unique(market, dense_cells, monkeypatch):
    monkeypatch.setattr(system, "_DENSE_CELLS", dense_cells)
    outcome = run(market, guessing_from(0))
    assert_equilibrium(market, outcome, "first-price")
    assert what_is_unique(outcome) == what_is_unique(run(market, guessing_from(math.inf)))


@FEWER
@given(market=real_markets(), levels=st.lists(st.integers(-3, 0), min_size=5, max_size=5))
def test_nor_does_a_wrong_one(market, levels, monkeypatch):
    def wrong(edges, *_):
        return edges.free * [*levels, 0][-edges.bidders :] / 2

    monkeypatch.setattr("clinchkit_paced.guessing.guess.guess_levels", wrong)
    outcome = run(market, guessing_from(0))
    assert what_is_unique(outcome) == what_is_unique(run(market, guessing_from(math.inf)))


@pytest.mark.parametrize("rule", RULES)
def test_a_guess_leaves_nothing_to_search_for_on_a_market_of_real_shape(rule, monkeypatch):
    monkeypatch.setattr("clinchkit_paced.descent._balance", None)
    market, reports = generate(300, shape="skewed"), []
    outcome = run(market, f"paced-{rule}", progress=lambda done, _: reports.append(done))
    assert_equilibrium(market, outcome, rule)
    assert reports == sorted(reports)
    assert len(set(reports)) > 5


@SECOND_PRICE
def test_first_price_shows_the_ties_where_a_budget_is_too_small_for_the_guess(rule):
    bidders = [Bidder("a", 2, "0.01"), Bidder("b", 1000, "0.002")]
    market = Market(slots=[10**12, 10**11, 30], reserve=1, bidders=bidders)
    assert_equilibrium(market, run(market, f"paced-{rule}"), rule)


def test_amounts_that_floats_cannot_hold():
    bidders = [
        Bidder("a", 10**90, Fraction(1, 10**90), quality=10**90),
        Bidder("b", Fraction(1, 10**90), Fraction(1, 10**95)),
        Bidder("c", 1, 1),
    ]
    market = Market(slots=[10**90, 1], bidders=bidders)
    assert_equilibrium(market, run(market, guessing_from(0)), "first-price")
    assert_within_budgets(market, run(market, "paced-gsp"))


@SECOND_PRICE
@FEWER
@given(market=real_markets(one_slot_each=True))
def test_second_price_is_in_equilibrium_or_says_not(market, rule):
    if (outcome := run(market, f"paced-{rule}")).exact:
        assert_equilibrium(market, outcome, rule)
    else:
        assert_within_budgets(market, outcome)


@SECOND_PRICE
@FEWER
@given(market=real_markets(one_slot_each=True))
def test_the_nearest_point_keeps_budgets_and_rationality_exactly(market, rule, never_snaps):
    outcome = run(market, f"paced-{rule}")
    assert_within_budgets(market, outcome)
    assert holds(market, attrs.evolve(outcome, exact=True), rule) == outcome.exact


@SECOND_PRICE
def test_the_nearest_point_says_how_far_off_it_is(rule, never_snaps):
    outcome = run(TIED, f"paced-{rule}")
    assert 0 < outcome.tolerance < 1e-6
    assert holds(TIED, outcome, rule)
    note, _ = outcome.notes
    assert f"its residual is {float(outcome.tolerance):.2g}:" in note
    with pytest.raises(Declined, match="no exact result"):
        run(TIED, f"paced-{rule}", exact=True)


def test_a_point_that_is_far_from_an_equilibrium_is_declined(never_snaps, monkeypatch):
    monkeypatch.setattr(second_price, "_NEARNESS", [0.01])
    bidders = [Bidder("a", 1002, 1), Bidder("b", 1001, 1), Bidder("c", 1000)]
    with pytest.raises(Declined) as declined:
        run(Market(slots=[1], bidders=bidders), "paced-gsp")
    assert declined.value.kind == "no-equilibrium"
    assert declined.value.facts["residual"] > 1e-6


def test_numbers_too_long_to_solve_for_end_in_the_nearest_point(monkeypatch):
    monkeypatch.setattr(snapping, "_MOST_BITS", 0)
    monkeypatch.setattr("clinchkit_paced.guessing.guess._MOST_ATTEMPTS", 1)
    outcome = run(market := generate(40, shape="skewed"), "paced-gsp")
    assert not outcome.exact
    assert_within_budgets(market, outcome)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=settings().max_examples // 10)
@given(market=real_markets(one_slot_each=True))
def test_as_the_base_of_a_lottery(market, rule):
    outcome = run(market, "randomized", base=f"paced-{rule}", seed=0)
    assert outcome.lottery is not None
    assert outcome.bidders == run(market, f"paced-{rule}").bidders
    assert_within_budgets(market, outcome)
    assert holds(market, outcome, rule) or not outcome.exact


@SECOND_PRICE
def test_second_price_declines_several_slots_each(rule):
    market = Market(slots=[2, 1], bidders=[Bidder("a", 1), Bidder("b", 1, max_slots=2)])
    with pytest.raises(Declined, match="every max_slots must be 1, and 'b' has 2"):
        run(market, f"paced-{rule}")


def test_a_market_too_large_for_memory_is_declined(monkeypatch):
    monkeypatch.setattr(auctions, "MOST_PAIRS", 1)
    with pytest.raises(Declined, match="it has 2 pairs of a bid and a slot"):
        run(TIED, "paced-first-price")


@pytest.mark.parametrize("rule", RULES)
def test_each_passes_its_own_spec_and_no_other(rule):
    other = "vcg" if rule == "gsp" else "gsp"
    assert certify(f"paced-{rule}", thinned(f"paced-{rule}")).passed
    assert not certify(f"paced-{rule}", thinned(f"paced-{other}", 30)).passed


def test_the_general_spec_takes_any_rule():
    assert all(certify(f"paced-{rule}", thinned("paced", 50)).passed for rule in RULES)
