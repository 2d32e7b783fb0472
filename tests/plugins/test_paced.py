import json
import math
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit import (
    Bidder,
    Declined,
    InputError,
    Keyword,
    Market,
    certify,
    check,
    generate,
    get_mechanism,
    load_market,
    run,
)
from clinchkit_paced import auctions, second_price, snap
from clinchkit_paced.auctions import PacedFirstPrice
from clinchkit_paced.blur import cooler, guess, linear, ranking
from tests.benchmarks.paced import seeded_market
from tests.markets import OUTCOME_PROPERTIES, assert_sound, deals, markets
from tests.places import ADWORDS, EXAMPLES, THREE_SLOTS, adwords_market
from tests.specs import thinned

RULES = ["first-price", "gsp", "vcg"]
SECOND_PRICE = pytest.mark.parametrize("rule", RULES[1:])
FEWER = settings(max_examples=settings().max_examples // 4)
TIED = Market(slots=[4], bidders=[Bidder("a", 3, 1), Bidder("b", 1)])


def vectors(name):
    return json.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


@st.composite
def real_markets(draw, one_slot_each=False):
    """With values, qualities and reserves by keyword, and targets."""
    market = draw(markets())

    def varied(bidder):
        wanted = [each.name for each in market.keywords if bidder.wants(each.name)]
        return Bidder(
            bidder.name,
            budget=bidder.budget,
            max_slots=1 if one_slot_each else bidder.max_slots,
            qualities={name: draw(st.sampled_from([1, 1, 2, "0.7"])) for name in wanted},
            values={name: market.tick * draw(st.integers(1, 9)) for name in wanted},
            target_roas=draw(st.sampled_from([None, None, 1, 2, "0.5"])),
        )

    reserves = st.sampled_from([None, None, 3 * market.tick])
    keywords = [attrs.evolve(each, reserve=draw(reserves)) for each in market.keywords]
    return attrs.evolve(market, keywords=keywords, bidders=map(varied, market.bidders))


def guessing_from(work):
    mechanism = PacedFirstPrice()
    mechanism.guess_from = work
    return mechanism


def what_is_unique(outcome):
    return outcome.multipliers, outcome.revenue


def assert_equilibrium(market, outcome, rule, exact=True):
    """The limits are judged with no tolerance, also where the outcome states one."""
    assert outcome.exact or not exact
    assert_sound(market, attrs.evolve(outcome, exact=True), ["budget", "individual-rationality"])
    properties = [*OUTCOME_PROPERTIES[:4], "pacing-equilibrium"]
    assert check(market, outcome, properties=properties, parameters={"rule": rule}).passed


@pytest.fixture
def never_exact(monkeypatch):
    monkeypatch.setattr(snap.Groups, "solved", lambda *_: None)
    monkeypatch.setattr(guess, "_MOST_ATTEMPTS", 1)


@pytest.mark.parametrize("work", [math.inf, 0], ids=["descent", "guess"])
@pytest.mark.parametrize("case", vectors("paced-first-price.json"), ids=lambda x: x["name"])
def test_first_price_cases(case, work):
    outcome = run(load_market(case["market"]), guessing_from(work))
    multipliers = {name: Fraction(x) for name, x in case["multipliers"].items()}
    assert what_is_unique(outcome) == (multipliers, Fraction(case["revenue"]))
    assert outcome.welfare == Fraction(case["welfare"])
    if case["spend_is_unique"]:
        assert all(x.payment == Fraction(case["spend"][x.name]) for x in outcome.bidders)


@pytest.mark.parametrize("case", vectors("paced-second-price.json"), ids=lambda x: x["name"])
def test_the_starts_span_the_equilibria_of_the_second_price_cases(case):
    market, mechanism = load_market(case["market"]), get_mechanism(f"paced-{case['rule']}")
    outcomes = [run(market, mechanism, start=start) for start in range(mechanism.starts)]
    for outcome in outcomes:
        assert_equilibrium(market, outcome, case["rule"])
    found, known = [x.revenue for x in outcomes], [int(x["revenue"]) for x in case["equilibria"]]
    assert found[0] in known
    assert (min(found), max(found)) == pytest.approx((min(known), max(known)), rel=0.05)


def against(values):
    bidders = [Bidder("a", values={"x": 4, "y": 1}, target_roas=1), Bidder("b", values=values)]
    return Market(slots=[1], keywords=["x", "y"], bidders=bidders)


@SECOND_PRICE
@pytest.mark.parametrize(
    ("rival", "ceiling", "multiplier", "deal", "totals"),
    [
        (2, 10, 10, (2, 3), (3, 5)),
        (6, 10, 6, (Fraction("1.6"), Fraction("4.6")), (7, 7)),
        (6, 5, 5, (1, 1), (6, 10)),
    ],
)
def test_cheap_clicks_pay_for_dear_ones(rule, rival, ceiling, multiplier, deal, totals):
    market = against({"x": 1, "y": rival})
    outcome = run(market, f"paced-{rule}", parameters={"ceiling": ceiling})
    assert_equilibrium(market, outcome, rule)
    assert (outcome.multipliers["a"], deals(outcome)[0]) == (multiplier, deal)
    assert (outcome.revenue, outcome.welfare, outcome.ceiling) == (*totals, ceiling)


def test_at_first_price_a_target_divides_the_values():
    bidders = [Bidder("a", 8, 2, target_roas=2), Bidder("b", 6, target_roas=2)]
    outcome = run(Market(slots=[1], bidders=bidders), "paced-first-price")
    assert outcome.multipliers == {"a": Fraction(3, 4), "b": 1}
    assert deals(outcome) == [(Fraction(2, 3), 2), (Fraction(1, 3), 1)]


def test_a_bidder_who_wins_nothing_sets_no_price_above_its_own_worth():
    bidders = [Bidder("a", 5), Bidder("b", 4, target_roas=2)]
    outcome = run(Market(slots=[1], bidders=bidders), "paced-gsp", start=2)
    assert (outcome.multipliers["b"], outcome.revenue) == (1, 2)


def test_a_ceiling_is_at_least_1_and_is_recorded_only_with_a_target():
    assert run(TIED, "paced-gsp").ceiling is None
    with pytest.raises(InputError, match="ceiling"):
        run(TIED, "paced-gsp", parameters={"ceiling": "0.5"})


def test_a_bidder_at_its_floor_sits_out_and_then_sets_no_price():
    bidders = [Bidder("top", 9), Bidder("poor", 3, 1, quality=4), Bidder("low", 2)]
    market = Market(slots=[2, 1], reserve=1, reserve_on="price", bidders=bidders)
    outcome = run(market, "paced-gsp")
    assert_equilibrium(market, outcome, "gsp")
    assert outcome.multipliers["poor"] == Fraction(1, 3)
    quarter = Fraction(1, 4)
    assert deals(outcome) == [(2, 2 * (quarter * 4 + 3 * quarter * 2)), (1, 1), (3 * quarter,) * 2]


@SECOND_PRICE
def test_a_tie_with_the_reserve_sells_also_where_the_result_is_not_exact(rule):
    market = seeded_market(3, 1)
    lone = Bidder("lone", values={"own": 1})
    keywords = [*market.keywords, Keyword("own", slots=[1], reserve=1)]
    market = attrs.evolve(market, keywords=keywords, bidders=[*market.bidders, lone])
    assert run(market, f"paced-{rule}")["lone"].clicks > 0.9999


@pytest.mark.parametrize(
    ("slots", "first_price", "gsp"),
    [
        ([1], (16_153.249, 18_628.020), (14_325, 17_762)),
        (THREE_SLOTS, (17_334.522, 21_306.296), (15_729, 19_686)),
    ],
)
def test_adwords_at_the_real_bids(adwords, slots, first_price, gsp):
    market = adwords_market(slots, None)
    outcomes = {rule: run(market, f"paced-{rule}") for rule in RULES}
    for rule, outcome in outcomes.items():
        assert_equilibrium(market, outcome, rule)
    assert totals(outcomes["first-price"], 3) == first_price
    assert totals(run(market, "gsp"), 0) == gsp


def totals(outcome, digits):
    return round(float(outcome.revenue), digits), round(float(outcome.welfare), digits)


@pytest.mark.parametrize(
    ("slots", "times", "expected"),
    [
        ([1], 1, (15_268, 18_700)),
        ([1], 3, (18_373, 18_669)),
        (THREE_SLOTS, 1, (17_178, 21_280)),
        (THREE_SLOTS, 3, (21_476, 21_500)),
    ],
)
def test_adwords_with_a_target_for_all(adwords, slots, times, expected):
    market = adwords_market(slots, None)
    bidders = [attrs.evolve(x, budget=times * x.budget, target_roas=1) for x in market.bidders]
    outcome = run(market := attrs.evolve(market, bidders=bidders), "paced-gsp")
    assert_equilibrium(market, outcome, "gsp", exact=False)
    assert totals(outcome, 0) == pytest.approx(expected, rel=1e-3)


def test_the_notebook_on_targets_runs(adwords, monkeypatch):
    """Its cells assert what its text claims. They need no kernel."""
    pytest.importorskip("matplotlib")
    cells, names = json.loads((EXAMPLES / "targets.ipynb").read_bytes())["cells"], {}
    monkeypatch.setenv("CLINCH_ADWORDS", str(ADWORDS))
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)


@given(markets() | real_markets())
def test_first_price_is_in_equilibrium(market):
    assert_equilibrium(market, run(market, "paced-first-price"), "first-price")


@FEWER
@given(market=real_markets())
def test_a_guess_changes_nothing_that_is_unique(market):
    outcome = run(market, guessing_from(0))
    assert_equilibrium(market, outcome, "first-price")
    assert what_is_unique(outcome) == what_is_unique(run(market, guessing_from(math.inf)))


@FEWER
@given(market=real_markets(), levels=st.lists(st.integers(0, 3), min_size=6, max_size=6))
def test_nor_does_a_wrong_one(market, levels, monkeypatch):
    def wrong(book, rule, *_):
        yield guess.guess_at(book, rule, [Fraction(1, 2**x) for x in levels[: book.seller + 1]])

    monkeypatch.setattr(guess, "guesses", wrong)
    outcome = run(market, guessing_from(0))
    assert what_is_unique(outcome) == what_is_unique(run(market, guessing_from(math.inf)))


@pytest.mark.parametrize("rule", RULES)
def test_a_guess_leaves_nothing_to_search_for_on_a_market_of_real_shape(rule, monkeypatch):
    monkeypatch.setattr("clinchkit_paced.first_price._balance", None)
    monkeypatch.setattr(linear, "_DENSE_WORK", 0)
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
    assert_equilibrium(market, run(market, "paced-gsp"), "gsp", exact=False)


@SECOND_PRICE
@FEWER
@given(market=real_markets(one_slot_each=True), start=st.integers(0, 3))
def test_second_price_is_in_equilibrium(market, rule, start):
    assert_equilibrium(market, run(market, f"paced-{rule}", start=start), rule, exact=False)


@FEWER
@given(market=real_markets(one_slot_each=True))
def test_so_it_is_under_a_floor_on_price(market):
    market = attrs.evolve(market, reserve=market.reserve + market.tick, reserve_on="price")
    assert_equilibrium(market, run(market, "paced-gsp"), "gsp", exact=False)


@SECOND_PRICE
def test_a_result_that_is_not_exact_states_its_residual(rule, never_exact):
    market = seeded_market(0, 0.5)
    outcome = run(market, f"paced-{rule}")
    assert 0 < outcome.residual == outcome.tolerance < 1e-6
    assert [note.kind for note in outcome.notes] == ["near-equilibrium", "one-equilibrium"]
    assert_equilibrium(market, outcome, rule, exact=False)
    with pytest.raises(Declined, match="no exact result"):
        run(market, f"paced-{rule}", exact=True)


def test_a_point_that_is_far_from_an_equilibrium_is_declined(never_exact, monkeypatch):
    monkeypatch.setattr(cooler, "_MOST_STEPS", 3)
    with pytest.raises(Declined) as declined:
        run(seeded_market(0, 0.5), "paced-gsp")
    assert declined.value.kind == "no-equilibrium"
    assert declined.value.facts["residual"] > second_price.CLOSE_ENOUGH


def test_a_search_that_fails_at_the_very_end_steps_back(never_exact, monkeypatch):
    foretell = cooler.Cooler._foretell

    def singular_when_cold(self, heat):
        if heat == cooler.COLD:
            raise RuntimeError
        foretell(self, heat)

    monkeypatch.setattr(cooler.Cooler, "_foretell", singular_when_cold)
    outcome = run(market := seeded_market(0, 0.5), "paced-gsp")
    assert_equilibrium(market, outcome, "gsp", exact=False)
    monkeypatch.setattr(cooler.Cooler, "step_back", lambda _: None)
    with pytest.raises(Declined):
        run(market, "paced-gsp")


def test_numbers_too_long_to_solve_for_end_in_the_nearest_point(monkeypatch):
    monkeypatch.setattr(snap, "_MOST_BITS", 0)
    outcome = run(market := generate(40, shape="skewed"), "paced-gsp")
    assert not outcome.exact
    assert_equilibrium(market, outcome, "gsp", exact=False)


@pytest.mark.parametrize("rule", RULES)
def test_as_the_base_of_a_lottery(rule):
    market = generate(6, 2)
    outcome = run(market, "randomized", base=f"paced-{rule}", seed=0)
    assert outcome.lottery is not None
    assert outcome.bidders == run(market, f"paced-{rule}").bidders
    assert_equilibrium(market, outcome, rule, exact=False)


@SECOND_PRICE
def test_second_price_declines_several_slots_each(rule):
    market = Market(slots=[2, 1], bidders=[Bidder("a", 1), Bidder("b", 1, max_slots=2)])
    with pytest.raises(Declined) as declined:
        run(market, f"paced-{rule}")
    assert declined.value.kind == "several-slots"


def test_a_market_too_large_for_memory_is_declined(monkeypatch):
    monkeypatch.setattr(auctions, "MOST_PAIRS", 1)
    with pytest.raises(Declined) as declined:
        run(TIED, "paced-first-price")
    assert (declined.value.kind, declined.value.facts["pairs"]) == ("too-large", 2)


def test_so_is_one_with_too_many_bids_near_their_floors(monkeypatch):
    monkeypatch.setattr(ranking, "_MOST_EDGES", 1)
    with pytest.raises(Declined) as declined:
        run(attrs.evolve(TIED, reserve=1, reserve_on="price"), "paced-gsp")
    assert declined.value.kind == "too-large"


@pytest.mark.parametrize("rule", RULES)
def test_each_passes_its_own_spec_and_no_other(rule):
    other = "vcg" if rule == "gsp" else "gsp"
    assert certify(f"paced-{rule}", thinned(f"paced-{rule}")).passed
    assert not certify(f"paced-{rule}", thinned(f"paced-{other}", 30)).passed


def test_the_general_spec_takes_any_rule():
    assert all(certify(f"paced-{rule}", thinned("paced", 50)).passed for rule in RULES)


@pytest.mark.parametrize("rule", RULES)
def test_in_a_tie_with_the_reserve_no_empty_slot_is_above_a_full_one(rule):
    market = Market(slots=[4, 2, 2], reserve=1, bidders=[Bidder("a", 3, 2), Bidder("b", 2, "0.5")])
    shares = {(x.slot, x.bidder): x.share for x in run(market, f"paced-{rule}").shares}
    assert shares == {(1, "a"): Fraction(1, 2), (2, "b"): Fraction(1, 4)}


def test_with_equal_qualities_both_kinds_of_reserve_give_the_same():
    market = attrs.evolve(seeded_market(2, 0), reserve="0.6")
    on_price = attrs.evolve(market, reserve_on="price")
    assert run(on_price, "paced-gsp") == run(market, "paced-gsp")


def test_in_a_tie_each_pays_its_own_floor():
    bidders = [Bidder("a", 8), Bidder("b", 4, quality=2)]
    market = Market(slots=[1, 1], reserve=1, reserve_on="price", bidders=bidders)
    assert_equilibrium(market, run(market, "paced-gsp"), "gsp")
