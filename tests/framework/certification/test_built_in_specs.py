"""The built-in specs pass the right auctions and catch the wrong ones."""

import math
from fractions import Fraction
from functools import cache

import attrs
import pytest

from clinchkit import Outcome, certify, check, load_market, verify
from clinchkit.certification.certificate import unmet
from clinchkit.certification.domain import plain_field
from clinchkit.certification.samples import sample
from clinchkit.certification.spec import default_spec, load_spec
from clinchkit.model.market import FEATURES, FIELDS
from tests.broken import BROKEN, Variant, breaks_ties_the_other_way
from tests.careless import CARELESS, on_part
from tests.places import EXAMPLES, ROOT
from tests.specs import built_in, first_fault, thinned

CLINCHING = ["divisible", "polyhedral", "randomized", "combinatorial"]
FAULTS = ROOT / "tests/faults"
RULES = ["gsp", "first-price", "vcg"]
CENT = Fraction(1, 100)


def violated(certificate):
    return {x.property: x.witness for x in certificate.results if x.verdict == "violated"}


@cache
def markets_of(name, *, large=False):
    """Its samples and the first family of each other domain; or else its large markets."""
    domains = [x for x in built_in(name).domains if x.name.startswith("large") == large]
    listed = [market for each in domains if not each.samples for market in each.family(0)]
    sampled = [x for x in domains if x.samples and not x.name.startswith("names")]
    return listed + [sample(x, n, 0)[0] for x in sampled for n in range(x.samples)]


def test_an_auction_passes_its_whole_spec():
    assert certify("divisible").passed


@pytest.mark.parametrize(
    ("mechanism", "options"),
    [
        ("divisible", {"solver": "cbc"}),
        ("divisible", {"solver": "highs"}),
        ("polyhedral", {}),
        ("polyhedral", {"solver": "igraph"}),
        ("combinatorial", {}),
        ("combinatorial", {"solver": "exact-flow"}),
        ("randomized", {}),
        ("randomized", {"solver": "highs"}),
        ("randomized", {"base": "divisible"}),
    ],
    ids=str,
)
def test_every_auction_certifies_on_every_solver(mechanism, options):
    spec = thinned(mechanism, 40 if options else 12)
    certificate = certify(mechanism, spec | {"untried": sorted(FEATURES)}, **options)
    assert certificate.passed, certificate
    assert options or not certificate.untried


@pytest.mark.parametrize(
    ("mechanism", "spec"),
    [
        ("vcg", "single-slot"),
        ("vcg", "position"),
        (str(EXAMPLES / "wrapped.py"), "position"),
        ("gsp", "second-price"),
        ("divisible", "quality"),
        ("polyhedral", "quality"),
    ],
)
def test_the_other_specs_pass_sound_auctions(mechanism, spec):
    certificate = certify(mechanism, thinned(spec, 15))
    assert certificate.passed, certificate


@pytest.mark.parametrize(
    ("mechanism", "breaks"),
    [
        ("vcg", {"budget"}),
        ("gsp", {"incentive-compatibility", "pareto-optimality"}),
        ("first-price", {"incentive-compatibility", "pareto-optimality"}),
    ],
)
def test_a_baselines_spec_says_what_it_keeps_and_what_it_breaks(mechanism, breaks):
    certificate = certify(mechanism, thinned(default_spec(mechanism), 25))
    assert (certificate.passed, violated(certificate).keys()) == (True, breaks)
    assert (certificate.untried, certificate.added) == ((), ())


def rule_alone(name, *domains):
    """A built-in spec's `follows-rule`, on a few samples of these of its domains."""
    spec = thinned(name, 8)
    spec["properties"] = [x for x in spec["properties"] if x["name"] == "follows-rule"]
    return spec | {"domains": [x for x in spec["domains"] if x["name"] in domains]}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("mechanism", RULES)
def test_a_baseline_follows_its_own_rule_and_no_other(mechanism, rule):
    spec = rule_alone(rule, "ordinary prices") | {"untried": sorted(FEATURES)}
    assert certify(mechanism, spec).passed == (mechanism == rule)


@pytest.mark.parametrize("mechanism", RULES)
def test_a_platforms_own_rounding_is_judged_by_the_same_rule(mechanism):
    spec = rule_alone(mechanism, "ordinary prices", "price floors")
    own = {"rounding": "up", "unit": "0.05"} | ({"increment": "0.01"} if mechanism == "gsp" else {})
    certificate = certify(mechanism, spec, parameters=own)
    assert own.items() <= certificate.results[0].parameters.items()
    assert verify(certificate).kind == "pass"
    assert not certify(mechanism, spec, parameters=own | {"follows-rule.rounding": "down"})


@pytest.mark.parametrize(
    ("fault", "name", "domain", "mend", "bidders"),
    [
        ("gsp_inflated_price.py", "gsp", "no budgets", ("Fraction(3, 2)", "1"), 2),
        ("bid_at_floor.py", "second-price", "reserves", ("> market.res", ">= market.res"), 1),
    ],
)
def test_a_wrong_price_or_floor_fails_until_it_is_mended(write, fault, name, domain, mend, bidders):
    spec = rule_alone(name, domain)
    [result] = certify(str(FAULTS / fault), spec).results
    market = load_market(result.witness["market"])
    assert (len(market.bidders) <= bidders, len(market.keywords), market.tick) == (True, 1, 1)
    assert {each.value for each in market.bidders} <= {1, 2, 3}
    assert certify(str(write((FAULTS / fault).read_text().replace(*mend), "mended.py")), spec)


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_auction_is_caught_by_a_witness_that_replays(name):
    mechanism, broken = BROKEN[name]
    market = load_market(first_fault(mechanism, mechanism.spec, only=broken)["market"])
    assert not check(market, mechanism=mechanism, properties=[broken]).passed


@pytest.mark.parametrize("name", CARELESS)
def test_a_careless_auction_is_caught(name):
    fault = first_fault(*CARELESS[name])
    assert fault
    assert ("crash" in fault) == name.startswith("crashes"), fault


def test_a_cache_that_forgets_the_budgets_is_caught():
    answers = {}

    def caches(market, auction):
        key = tuple((x.name, x.value) for x in market.bidders), market.keywords, market.slots
        return answers.get(key) or answers.setdefault(key, auction(market))

    assert first_fault(Variant(caches, "divisible"), "divisible", "stretched", "determinism")


def test_a_reserve_that_lingers_from_the_market_before_is_caught():
    last = [0]

    def lingers(market, auction):
        last[0] = market.reserve / market.tick or last[0]
        return auction(attrs.evolve(market, reserve=last[0] * market.tick))

    assert first_fault(Variant(lingers, "vcg"), "single-slot", "reserves")


@pytest.mark.parametrize("name", ["single-slot", "position"])
def test_quality_is_tried_on_an_auction_that_declares_it(name):
    def shortlists_by_bid(market, auction):
        best = sorted(market.bidders, key=lambda x: -x.value)[: 2 + len(market.slots)]
        return on_part(market, auction, bidders=[x for x in market.bidders if x in best])

    auction = Variant(shortlists_by_bid, "vcg")
    auction.features = frozenset({"quality"})
    assert first_fault(auction, name, "quality scores")
    auction.features = frozenset()
    certificate = certify(auction, thinned(name, 50))
    methods = {x.name: x.method for x in certificate.domains}
    assert (methods["quality scores"], certificate.untried) == ("skipped", ())


def in_floats(market, auction):
    """Not broken: every amount is just the nearest float."""
    outcome = auction(market)
    shares = [attrs.evolve(x, share=float(x.share)) for x in outcome.shares]
    paid, clicks = (
        {x.name: float(getattr(x, key)) for x in outcome.bidders} for key in ("payment", "clicks")
    )
    return Outcome.of(market, shares, paid, clicks=clicks, exact=False, tolerance=1e-12)


def test_a_right_auction_passes_in_floats():
    certificate = certify(Variant(in_floats, "polyhedral"), thinned("polyhedral", 15))
    assert certificate.passed, certificate


@pytest.mark.parametrize("like", ["divisible", "combinatorial"])
def test_another_order_of_ties_fails_only_the_worked_cases_and_is_told_why(like):
    spec = thinned(like, 40) | {"cases": thinned(like, 1)["cases"]}
    certificate = certify(Variant(breaks_ties_the_other_way, like), spec)
    assert violated(certificate).keys() == {"expected-outcome"}
    assert "another order of ties" in certificate.results[-1].reason


@pytest.mark.parametrize("name", CLINCHING)
def test_the_clinching_specs_cite_the_paper(name):
    assert [x.name for x in built_in(name).properties if not x.cites] == ["expected-outcome"]


@pytest.mark.parametrize("name", ["divisible", "combinatorial"])
def test_the_reach_that_the_manual_states(name):
    markets = markets_of(name, large=True)
    assert max(len(x.bidders) for x in markets) > 256
    assert max(len(x.keywords) for x in markets) > 256
    assert max(len(x.rates(x.keywords[0])) for x in markets) > 64
    ticks = [x.tick for x in markets_of(name)]
    assert min(ticks) < Fraction(1, 10**8) < 10**11 < max(ticks)


# What each spec's auctions are not asked to take. Every other field must be stretched.
ON_A_PAGE = {"budgets", "max_slots", "slots_by_keyword", "cost_caps", "targets"}
ON_A_CLOCK = {"values_by_keyword", "qualities_by_keyword", "reserve_on", "targets"}
ONE_POOL = ON_A_CLOCK | {"interests", "slots_by_keyword", "reserves_by_keyword"}
LEFT_OUT = {
    "single-slot": ON_A_PAGE | {"interests"},
    "position": ON_A_PAGE,
    "divisible": ONE_POOL,
    "quality": ONE_POOL,
    "polyhedral": ON_A_CLOCK,
    "randomized": ON_A_CLOCK,
    "combinatorial": ON_A_CLOCK | {"qualities", "cost_caps", "max_slots", "volumes", "slots"},
    "gsp": {"cost_caps", "targets"},
    "paced": {"cost_caps", "max_slots"},
}


def parts_of(market, field):
    return {"market": [market], "keyword": market.keywords, "bidder": market.bidders}[field.owner]


@pytest.mark.parametrize("name", LEFT_OUT)
def test_every_field_is_stretched_in_every_spec_that_allows_it(name):
    markets = markets_of(name)
    for field in (x for x in FIELDS if x.domain_key and x.domain_key not in LEFT_OUT[name]):
        held = [(market, part) for market in markets for part in parts_of(market, field)]
        assert any(field.is_set(part) for _, part in held), field
        if field.name == "interests":
            assert any(part.interests == () for _, part in held)
        if not field.is_amount or plain_field(field).domain_key in LEFT_OUT[name]:
            continue
        amounts = {amount for _, part in held for amount in field.amounts(part)}
        assert field.positive or 0 in amounts, field
        assert min(amounts - {0}) * 10**3 <= max(amounts), field
        if field.unit in ("price", "money") and field.name != "tick":
            in_ticks = {x / market.tick for market, part in held for x in field.amounts(part)}
            assert min(in_ticks - {0}) <= 1 < 2**16 < max(in_ticks), field


@pytest.mark.parametrize("name", LEFT_OUT)
def test_ordinary_prices_come_up_often(name):
    def is_ordinary(value):
        return value % CENT == 0 and value % (5 * CENT) and CENT * 20 < value <= 20

    values = [[x.value for x in m.bidders] for m in markets_of(name) if m.tick == CENT]
    tops = [each for each in values if each and is_ordinary(max(each))]
    assert len(tops) >= 15
    assert sum(each.count(max(each)) > 1 for each in tops) >= 4


@pytest.mark.parametrize("name", ["single-slot", "position"])
def test_a_plain_auction_meets_no_budget_and_can_drop_reserves(name):
    spec = load_spec({"extends": name, "without": ["reserves"]})
    for domain in (each for each in spec.domains if not each.optional):
        markets = [sample(domain, n, 0)[0] for n in range(min(domain.samples or 1, 60))]
        assert not any(x.reserve or x.features for x in markets)
        assert {(b.budget, b.max_slots) for x in markets for b in x.bidders} == {(None, 1)}


def witnesses(fault, name, *domains):
    """The markets that refute a file of faults/ in these domains of a built-in spec."""
    spec = built_in(name)
    others = [x.name for x in spec.domains if x.name not in domains]
    certificate = certify(str(fault), {"extends": name, "without": [*others, "determinism"]})
    return {x.property: load_market(x.witness["market"]) for x in unmet(certificate.results)}


def test_a_cent_that_is_lost_in_a_float_is_caught():
    found = witnesses(FAULTS / "cent_bucket.py", "single-slot", "ordinary prices")
    [one, other] = found["incentive-compatibility"].bidders
    assert one.value == other.value > math.floor(float(one.value) / 0.01) * CENT


def test_amounts_that_must_stay_close_shrink_together():
    found = witnesses(FAULTS / "cut_for_floor.py", "single-slot", "reserves")
    assert {(x.reserve, *(b.value for b in x.bidders)) for x in found.values()} == {(10, 11)}
