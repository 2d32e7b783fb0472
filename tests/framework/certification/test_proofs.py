import sys
from fractions import Fraction
from itertools import product

import attrs
import pytest

import clinchkit
from clinchkit import (
    Bidder,
    Declined,
    Finding,
    InputError,
    Market,
    Outcome,
    PluginError,
    PropertyChecker,
    Refuted,
    Share,
    certify,
    verify,
)
from clinchkit.certification.proofs.proving import prove
from tests.seals import resealed
from tests.second_price import HIGH, LOW, SecondPrice, verdicts

TRUTH = "incentive-compatibility"


def result(certificate, name=TRUTH):
    return next(each for each in certificate.results if each.property == name)


def unproved(certificate):
    return {x.property: x.verdict for x in certificate.results if x.verdict != "proved"}


def spec(*properties, may_decline=False, **domain):
    domain = {"name": "all", "bidders": [2], "values": {"from": 0}} | domain
    stated = {"properties": list(properties or [TRUTH]), "may_decline": may_decline}
    return {"name": "x", "domains": [domain], **stated}


def narrow(value):
    return LOW < value < HIGH


@pytest.mark.parametrize(
    ("mechanism", "size"),
    [
        ("vcg", {"bidders": 4, "slots": [3, 2, 1]}),
        ("combinatorial", {"keywords": 3, "budgets": True}),
        ("divisible", {"values": [1, 2], "slots": [2, 1], "budgets": True}),
        ("polyhedral", {"values": [1, 2], "slots": [2, 1], "budgets": True}),
    ],
)
def test_the_built_in_auctions_are_proved(mechanism, size):
    certificate = prove(mechanism, **size)
    assert [x.reason for x in certificate.results if x.verdict != "proved"] == []
    assert certificate.passed
    assert len(certificate.results) == 6


@pytest.mark.parametrize("mechanism", ["combinatorial", "divisible", "polyhedral"])
def test_with_a_reserve_too(mechanism):
    values = {"from": 0} if mechanism == "combinatorial" else [1, 2]
    asked = spec(TRUTH, "budget", values=values, budgets={"from": 0}, reserves=[1])
    assert [x.reason for x in certify(mechanism, asked).results if x.verdict != "proved"] == []


def test_vcg_breaks_only_budgets():
    certificate = prove("vcg", 4, slots=[3, 2, 1], budgets=True)
    assert unproved(certificate) == {"budget": "violated"}
    market = clinchkit.load_market(result(certificate, "budget").witness["market"])
    assert not clinchkit.check(market, mechanism="vcg", properties=["budget"])


@pytest.mark.parametrize("mechanism", ["gsp", "first-price"])
def test_a_lie_is_found_in_small_whole_numbers(mechanism):
    certificate = prove(mechanism, 3, slots=[3, 2])
    assert unproved(certificate) == {TRUTH: "violated"}
    witness = result(certificate).witness
    market, liar = clinchkit.load_market(witness["market"]), witness["liar"]
    assert {bidder.value for bidder in market.bidders} <= set(range(11))
    told = market.with_value(liar, witness["report"])
    truth, lie = (clinchkit.run(x, mechanism).bidders[liar] for x in (market, told))
    assert market.bidders[liar].value * lie.clicks - lie.payment > truth.utility


def test_a_discount_in_a_narrow_window_is_refuted():
    certificate = prove(SecondPrice(narrow))
    assert unproved(certificate) == {TRUTH: "violated"}
    report = Fraction(result(certificate).witness["report"])
    assert narrow(report)
    assert (report * 1000).denominator == 1
    assert "NOT met" in verify(certificate, mechanism=SecondPrice(narrow))


def test_a_lie_may_leave_the_range_of_the_values():
    asked = spec(values={"from": 0, "to": 100})
    assert verdicts(certify(SecondPrice(narrow), asked)) == {TRUTH: "violated"}
    assert unproved(prove(SecondPrice(narrow), values=[1, 2])) == {TRUTH: "violated"}


@pytest.mark.parametrize(("epsilon", "verdict"), [("0.011", "proved"), ("0.009", "violated")])
def test_epsilon_allows_a_share_of_the_worth(epsilon, verdict):
    certificate = prove(SecondPrice(narrow), properties=[TRUTH], parameters={"epsilon": epsilon})
    assert verdicts(certificate) == {TRUTH: verdict}
    assert (f"up to {epsilon} of" in result(certificate).reason) == (verdict == "proved")


def test_on_a_clock_the_lies_go_past_the_top_value():
    clock = SecondPrice(lambda value: value == 3)
    clock.uses_tick = True
    certificate = prove(clock, values=[1, 2], budgets=True, properties=[TRUTH])
    assert result(certificate).witness["report"] == "3"


@pytest.mark.parametrize(("domain", "top"), [({"reserves": [5]}, 6), ({"qualities": [1, 3]}, 7)])
def test_on_a_clock_a_lie_can_outbid_the_reserve_and_a_better_ad(domain, top):
    clock = SecondPrice(lambda value: value == top)
    clock.uses_tick, clock.features = True, {"quality"}
    asked = spec(values=[1, 2], budgets={"from": 0}, **domain)
    assert result(certify(clock, asked)).witness["report"] == str(top)


@pytest.mark.parametrize("edge", ["0", "137.255", "1e-30", "1e30"])
def test_a_fault_at_one_point(edge):
    class Overcharging(SecondPrice):
        def run(self, market, options):
            first, second = market.bidders
            if first.value == second.value == first.budget == point:
                return Outcome.of(market, [], {"b1": point + 1})
            return Outcome.of(market, [], {})

    point = Fraction(edge)
    witness = prove(Overcharging(), budgets=True, properties=["budget"]).results[0].witness
    assert Fraction(witness["market"]["bidders"][0]["budget"]) == point


def test_rounding_is_followed_within_a_range():
    cheap = SecondPrice(lambda value: value < 20 and value // 1 == 13 and round(value) == 14)
    witness = result(prove(cheap, properties=[TRUTH])).witness
    assert Fraction(27, 2) <= Fraction(witness["report"]) < 14


def test_the_sentence_says_what_was_proved():
    asked = spec(
        bidders=[2, 3], slots=[[2, 1]], values={"from": 1, "to": 9}, budgets=[None, 5], tick="0.5"
    )
    assert result(certify("vcg", asked)).reason == (
        "Proved on every path of the exact run, for 2 or 3 bidders (b1 to b3); 1 keyword; slot "
        "rates 2, 1; every value from 1 to 9; every budget unlimited or 5; tick 0.5. The lies are "
        "every report from 0 up."
    )


def test_volumes_qualities_and_reserves_can_be_ranges():
    ranges = {key: {"from": 1, "to": 2} for key in ("volumes", "qualities", "reserves")}
    assert unproved(certify("vcg", spec(TRUTH, "individual-rationality", **ranges))) == {}


def test_a_third_partys_checker_is_followed_down_its_own_paths(fresh_registry):
    class NoDiscount(PropertyChecker):
        name = "no-discount"

        def check(self, case):
            first, second = case.market.bidders
            doubled = case.misreport(0, 2 * first.value).bidders[0]
            if doubled.clicks and doubled.payment < second.value:
                return Finding.violated(f"Doubling {first.value} gets a discount.")
            return Finding.holds()

    clinchkit.register(NoDiscount())
    assert prove(SecondPrice(), properties=["no-discount"]).passed
    witness = prove(SecondPrice(narrow), properties=["no-discount"]).results[0].witness
    assert narrow(2 * Fraction(witness["market"]["bidders"][0]["value"]))


class Odd(SecondPrice):
    """Does `odd(market, outcome)` where the first bidder's value is in the narrow window."""

    def __init__(self, odd):
        super().__init__()
        self.odd = odd

    def run(self, market, options):
        outcome = super().run(market, options)
        return self.odd(market, outcome) if narrow(market.bidders[0].value) else outcome


def test_a_crash_on_one_path_is_shown():
    with pytest.raises(PluginError, match=r'(?s)ZeroDivisionError.*"137\.25\d"'):
        prove(Odd(lambda *_: 1 / 0))


def test_a_declined_market_is_no_pass_unless_the_spec_allows_it():
    def decline(*_):
        raise Declined("not that one")

    assert "No proof: not that one" in result(prove(Odd(decline))).reason
    allowed = result(certify(Odd(decline), spec(may_decline=True)))
    assert allowed.verdict == "proved"
    assert "declines are left out" in allowed.reason
    everything = result(certify("combinatorial", spec(may_decline=True, slots=[[2]])))
    assert everything.reason == "No proof: the mechanism declines every market."


def test_clicks_that_the_shares_do_not_give():
    def overclaim(market, outcome):
        paid = {award.name: award.payment for award in outcome.bidders}
        return Outcome.of(market, outcome.shares, paid, clicks={"b1": 2})

    found = unproved(prove(Odd(overclaim), properties=["feasibility", TRUTH]))
    assert found == {"feasibility": "violated", TRUTH: "not-applicable"}


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ({"mechanism": "vcg", "bidders": 4, "slots": [2, 1], "max_paths": 5}, "limit of 5 paths"),
        ({"mechanism": "vcg", "bidders": 12, "max_seconds": 1}, "limit of 1 s"),
        ({"mechanism": "divisible"}, "list a few values"),
        ({"mechanism": "randomized", "base": "divisible"}, "base, as with `mechanism=divisible`"),
        ({"command": "no-such-program"}, "an outside program cannot"),
    ],
)
def test_no_proof(arguments, why):
    certificate = prove(**arguments)
    assert set(verdicts(certificate).values()) == {"not-applicable"}
    assert why in result(certificate).reason


@pytest.mark.parametrize(
    "wrong",
    [
        *({"bidders": 0}, {"slots": []}, {"values": ["x"]}, {"budgets": [1]}, {"tick": 0}),
        *({"properties": ["nope"]}, {"properties": [Finding]}, {"max_paths": 0}),
    ],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError) as error:
        prove("vcg", **wrong)
    assert [error.value.place] == list(wrong)


def test_progress_rises():
    seen = []
    prove("vcg", 5, properties=["budget"], progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] <= 1


def test_workers_give_the_same_certificate():
    alone, shared = (prove("gsp", 4, slots=[3, 2, 1], jobs=jobs) for jobs in (1, 2))
    assert alone.digest == shared.digest


class FromASet(SecondPrice):
    def run(self, market, options):
        best = sorted(set(market.bidders), key=lambda bidder: (bidder.value, bidder.name))[-2:]
        won = Share("k1", 1, best[1].name, 1)
        return Outcome.of(market, [won], {won.bidder: best[0].value})


def test_workers_whose_sets_have_other_orders():
    assert prove(FromASet(None), 4, properties=["budget"], jobs=2).passed


@pytest.mark.parametrize(
    ("mechanism", "size"),
    [
        ("combinatorial", {"keywords": 2}),
        ("divisible", {"values": [1, 2]}),
        ("gsp", {}),
    ],
)
def test_the_formula_is_the_auction(mechanism, size):
    cases = prove(mechanism, budgets=True, properties=["budget"], formula=True, **size).formula
    assert 0 < len(cases) <= 15
    budgets = [Fraction(n, 2) for n in (0, 1, 2, 3, 4, 6)]
    for v1, v2, b1, b2 in product([1, 2], [1, 2], budgets, budgets):
        amounts = {"v1": Fraction(v1), "v2": Fraction(v2), "B1": b1, "B2": b2}
        bidders = [Bidder("b1", v1, b1), Bidder("b2", v2, b2)]
        keywords = ["k1", "k2"][: size.get("keywords", 1)]
        market = Market(tick=1, slots=[1], keywords=keywords, bidders=bidders)
        awards = clinchkit.run(market, mechanism).bidders
        met = [case for case in cases if all(eval(x, {}, amounts) for x in case["where"])]
        assert met
        for case in met:
            stated = [eval(x, {}, amounts) for x in case["clicks"] + case["payments"]]
            assert stated == pytest.approx([x.clicks for x in awards] + [x.payment for x in awards])


def test_the_command_writes_a_certificate_that_verify_replays(clinch, write):
    ran = clinch(
        "prove", "--mechanism", "vcg", "--bidders", 2, "--formula", "--jobs", 1, "-o", "p.json"
    )
    assert ran.status == 0
    assert ran.says("v1 > v2 1 v2 0 0")
    assert clinch("verify", "p.json", "--jobs", 1).status == 0
    other = clinch("prove", "--mechanism", "first-price", "--jobs", 1, "--format", "json")
    assert other.status == 1
    results = [x | {"verdict": "proved", "violations": 0} for x in other.json["results"]]
    results = [{key: x[key] for key in x if key != "witness"} for x in results]
    forged = write(resealed(other.json | {"results": results, "passed": True}))
    assert clinch("verify", forged, "--jobs", 1).status == 1


def test_verify_refuses_a_wider_claim():
    certificate = prove("vcg", properties=["budget"])
    [proved] = certificate.results
    wider = attrs.evolve(proved, reason=proved.reason.replace("no budgets", "every budget"))
    with pytest.raises(Refuted, match="every budget"):
        verify(attrs.evolve(certificate, results=(wider,)).sealed())


def test_without_z3_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    with pytest.raises(PluginError, match=r"needs z3.*pip install.*\[proofs\]"):
        prove("vcg")


def test_a_proof_leaves_fraction_as_it_was():
    before = Fraction.__new__
    prove(SecondPrice(lambda value: Fraction(value) < 0), properties=["budget"])
    assert Fraction.__new__ is before


def test_verify_refuses_another_formula():
    certificate = prove("vcg", properties=["budget"], formula=True)
    with pytest.raises(Refuted, match="formula"):
        verify(attrs.evolve(certificate, formula=certificate.formula[:1]).sealed())
