"""The built-in specs pass the right auctions and catch the wrong ones."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import Outcome, certify, check, load_market
from clinchkit.certification.sampling import sample
from tests.broken import BROKEN, Variant, breaks_ties_the_other_way
from tests.careless import CARELESS, on_part
from tests.places import EXAMPLES
from tests.specs import built_in, first_fault, thinned

RELEASED = ["divisible", "polyhedral", "randomized", "combinatorial"]


def violated(certificate):
    return {x.property: x.witness for x in certificate.results if x.verdict == "violated"}


def samples(name):
    domains = [each for each in built_in(name).domains if each.samples]
    return [sample(each, number, 0)[0] for each in domains for number in range(each.samples)]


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
    certificate = certify(mechanism, thinned(mechanism, 20 if options else 10), **options)
    assert certificate.passed, certificate


@pytest.mark.parametrize(
    ("mechanism", "spec"),
    [
        ("vcg", "single-slot"),
        ("vcg", "position"),
        (str(EXAMPLES / "wrapped.py"), "position"),
        ("gsp", "single-slot"),
        ("divisible", "quality"),
        ("polyhedral", "quality"),
    ],
)
def test_the_other_specs_pass_sound_auctions(mechanism, spec):
    certificate = certify(mechanism, thinned(spec))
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
    certificate = certify(mechanism, thinned(mechanism))
    assert (certificate.passed, violated(certificate).keys()) == (True, breaks)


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
    assert (certificate.domains[-1].method, certificate.untried) == ("skipped", ())


def test_a_certificate_says_which_declared_features_it_leaves_out():
    assert certify("vcg", thinned("position", 100)).untried == ("values",)
    certificate = certify("divisible", thinned("divisible", 100))
    assert certificate.untried == ("quality",)
    assert 'Not tried: markets with "quality"' in str(certificate)


def in_floats(market, auction):
    """Not broken: every amount is just the nearest float."""
    outcome = auction(market)
    shares = [attrs.evolve(x, share=float(x.share)) for x in outcome.shares]
    paid, clicks = (
        {x.name: float(getattr(x, key)) for x in outcome.bidders} for key in ("payment", "clicks")
    )
    return Outcome.of(market, shares, paid, clicks=clicks, exact=False, tolerance=1e-12)


def test_a_right_auction_passes_in_floats():
    certificate = certify(Variant(in_floats, "polyhedral"), thinned("polyhedral"))
    assert certificate.passed, certificate


@pytest.mark.parametrize("like", ["divisible", "combinatorial"])
def test_another_order_of_ties_fails_only_the_worked_cases_and_is_told_why(like):
    spec = thinned(like, 20) | {"cases": thinned(like, 1)["cases"]}
    certificate = certify(Variant(breaks_ties_the_other_way, like), spec)
    assert violated(certificate).keys() == {"expected-outcome"}
    assert "another order of ties" in certificate.results[-1].reason


@pytest.mark.parametrize("name", RELEASED)
def test_the_first_specs_cite_the_paper_and_use_no_new_field(name):
    assert [x.name for x in built_in(name).properties if not x.cites] == ["expected-outcome"]
    assert not any(market.features for market in samples(name))


@pytest.mark.parametrize("name", ["divisible", "combinatorial"])
def test_the_reach_that_the_manual_states(name):
    markets = samples(name)
    assert max(len(x.bidders) for x in markets) > 256
    assert max(len(x.keywords) for x in markets) > 256
    assert max(len(x.rates(x.keywords[0])) for x in markets) > 64
    ticks = [x.tick for x in markets]
    assert min(ticks) < Fraction(1, 10**8) < 10**11 < max(ticks)


@pytest.mark.parametrize("name", ["single-slot", "position"])
def test_a_plain_auction_meets_no_budget_and_can_drop_reserves(name):
    for domain in built_in(name).domains:
        markets = [sample(domain, n, 0)[0] for n in range(min(domain.samples or 1, 60))]
        assert any(x.reserve for x in markets) == ("reserves" in (domain.name, *domain.stretches))
        assert any(x.features for x in markets) == domain.optional
        assert {(b.budget, b.max_slots) for x in markets for b in x.bidders} == {(None, 1)}
