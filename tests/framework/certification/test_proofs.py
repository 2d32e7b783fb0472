import multiprocessing
import os
import sys
import threading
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
    prove,
    verify,
)
from clinchkit.certification.proofs import attempts, processes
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
        ("combinatorial", {"keywords": 2, "budgets": True}),
        ("divisible", {"values": [1, 2], "slots": [2, 1], "budgets": True}),
        ("polyhedral", {"values": [1, 2], "slots": [2, 1], "budgets": True}),
    ],
)
def test_the_built_in_auctions_are_proved(mechanism, size):
    certificate = prove(mechanism, **size)
    assert [x.reason for x in certificate.results if x.verdict != "proved"] == []
    assert certificate.passed
    assert len(certificate.results) == (6 if size.get("budgets") else 5)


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


def test_with_no_size_it_tries_enough_to_show_the_fault_of_gsp(clinch):
    ran = clinch("prove", "--mechanism", "gsp", "--jobs", 1)
    assert ran.status == 1
    assert ran.out.splitlines()[-1] == "Sizes: 2 or 3 bidders on 1 or 2 slots."
    assert unproved(prove("gsp")) == {TRUTH: "violated"}


class Choosy(SecondPrice):
    def __init__(self, takes):
        super().__init__()
        self.takes = takes

    def run(self, market, options):
        if not self.takes(len(market.bidders), len(market.slots), market.bidders[0].value):
            raise Declined("not that one")
        return super().run(market, options)


@pytest.mark.parametrize(
    ("takes", "passes", "sizes"),
    [
        (lambda bidders, slots, value: slots == 1, True, [(2, 1), (3, 1)]),
        (lambda bidders, slots, value: (bidders, slots) == (3, 1), True, [(3, 1)]),
        (lambda bidders, slots, value: False, False, [(2, 1), (2, 2), (3, 1), (3, 2)]),
        (lambda bidders, slots, value: slots == 1 and value > 0, False, [(2, 1), (3, 1)]),
    ],
)
def test_a_size_that_is_declined_is_left_out_and_named(takes, passes, sizes):
    certificate = prove(Choosy(takes), properties=[TRUTH])
    [domain] = certificate.spec["domains"]
    assert list(product(domain["bidders"], map(len, domain.get("slots", [[1]])))) == sizes
    assert certificate.passed == passes
    assert ("Left out" in certificate.spec["description"]) == (len(sizes) < 4)


def test_an_auction_of_like_items_gets_two_like_slots():
    certificate = prove("combinatorial", properties=[TRUTH])
    assert certificate.passed
    assert certificate.spec["domains"][0]["slots"] == [["1"], ["1", "1"]]


def test_budget_is_listed_only_where_there_are_budgets_or_it_is_asked_for():
    assert "budget" not in verdicts(prove("vcg", 2))
    assert verdicts(prove("vcg", 2, properties=["budget"])) == {"budget": "proved"}


def test_listed_values_get_a_tick_that_divides_them():
    certificate = prove("divisible", 2, values=["0.2", "0.5", "0.8"])
    assert unproved(certificate) == {}
    assert certificate.spec["domains"][0]["tick"] == "0.1"


def test_the_features_that_were_not_tried_are_named(clinch):
    assert {"quality", "values"} <= set(prove("vcg", 2, properties=[TRUTH]).untried)
    assert "quality" not in prove("vcg", 2, qualities=[1, 2], properties=[TRUTH]).untried
    assert clinch("prove", "--mechanism", "vcg", "--bidders", 2).says("'quality' or")


def test_a_proof_is_also_tried_on_seeded_markets(monkeypatch):
    monkeypatch.setattr(attempts.Search, "lie", lambda *_: None)  # a prover with a fault
    certificate = prove("first-price", 2, properties=[TRUTH])
    assert verdicts(certificate) == {TRUTH: "violated"}


def test_a_plain_run_must_do_what_the_paths_say(monkeypatch):
    def swap(*arguments):
        auction.lucky = lambda value: True
        return examples(*arguments)

    auction, examples = SecondPrice(), attempts.seeded_examples
    monkeypatch.setattr(attempts, "seeded_examples", swap)
    assert verdicts(prove(auction, 2, properties=["budget"])) == {"budget": "not-applicable"}


def test_a_discount_in_a_narrow_window_is_refuted():
    certificate = prove(SecondPrice(narrow), 2)
    assert unproved(certificate) == {TRUTH: "violated"}
    report = Fraction(result(certificate).witness["report"])
    assert narrow(report)
    assert (report * 1000).denominator == 1
    verify(certificate, mechanism=SecondPrice(narrow))


def test_a_lie_may_leave_the_range_of_the_values():
    asked = spec(values={"from": 0, "to": 100})
    assert verdicts(certify(SecondPrice(narrow), asked)) == {TRUTH: "violated"}
    assert unproved(prove(SecondPrice(narrow), 2, values=[1, 2])) == {TRUTH: "violated"}


@pytest.mark.parametrize(("epsilon", "verdict"), [("0.011", "proved"), ("0.009", "violated")])
def test_epsilon_allows_a_share_of_the_worth(epsilon, verdict):
    certificate = prove(SecondPrice(narrow), 2, properties=[TRUTH], parameters={"epsilon": epsilon})
    assert verdicts(certificate) == {TRUTH: verdict}
    assert (f"up to {epsilon} of" in result(certificate).reason) == (verdict == "proved")


def test_on_a_clock_the_lies_go_past_the_top_value():
    clock = SecondPrice(lambda value: value == 3)
    clock.uses_tick = True
    certificate = prove(clock, 2, values=[1, 2], budgets=True, properties=[TRUTH])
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
    witness = prove(Overcharging(), 2, budgets=True, properties=["budget"]).results[0].witness
    assert Fraction(witness["market"]["bidders"][0]["budget"]) == point


def test_rounding_is_followed_within_a_range():
    cheap = SecondPrice(lambda value: value < 20 and value // 1 == 13 and round(value) == 14)
    witness = result(prove(cheap, 2, properties=[TRUTH])).witness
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


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"reserves": {"from": 0}, "reserve_on": ["price"], "qualities": [1, 2]},
            "reserve on price",
        ),
        ({"keywords": [2], "reserves": [0, 1], "reserves_by_keyword": True}, "reserves by keyword"),
        (
            {"keywords": [2], "qualities": [1, 2], "qualities_by_keyword": True},
            "qualities by keyword",
        ),
    ],
)
def test_the_fields_of_a_platforms_market(fields, words):
    proved = result(certify("vcg", spec(**fields)))
    assert proved.verdict == "proved"
    assert words in proved.reason
    assert result(certify("first-price", spec(**fields))).verdict == "violated"


def test_a_cost_cap_can_be_left_open():
    class Capless(SecondPrice):
        features = frozenset({"cost-cap"})

    witness = result(certify(Capless(), spec("budget", cost_caps={"from": 7})), "budget").witness
    assert Fraction(witness["payment"]) > 7


@pytest.mark.parametrize(
    "fields", [{"targets": [2]}, {"qualities": {"from": 1}, "qualities_by_keyword": True}]
)
def test_what_a_proof_cannot_cover_is_refused(fields):
    auction = SecondPrice()
    auction.features = {"target-roas", "qualities"}
    assert verdicts(certify(auction, spec(**fields))) == {TRUTH: "not-applicable"}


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
    assert prove(SecondPrice(), 2, properties=["no-discount"]).passed
    witness = prove(SecondPrice(narrow), 2, properties=["no-discount"]).results[0].witness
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

    assert "No proof: not that one" in result(prove(Odd(decline), 2)).reason
    allowed = result(certify(Odd(decline), spec(may_decline=True)))
    assert allowed.verdict == "proved"
    assert "declines are left out" in allowed.reason
    everything = result(certify("combinatorial", spec(may_decline=True, slots=[[2]])))
    assert everything.reason == "No proof: the mechanism declines every market."


def test_clicks_that_the_shares_do_not_give():
    def overclaim(market, outcome):
        paid = {award.name: award.payment for award in outcome.bidders}
        return Outcome.of(market, outcome.shares, paid, clicks={"b1": 2})

    found = unproved(prove(Odd(overclaim), 2, properties=["feasibility", TRUTH]))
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
        *({"unit": 0}, {"reserves": "some"}, {"qualities": [0]}, {"reserve_on": "bid"}),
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
    alone, shared = (
        prove("gsp", 4, slots=[2, 1], properties=[TRUTH], jobs=jobs) for jobs in (1, 2)
    )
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
        ("combinatorial", {}),
        ("divisible", {"values": [1, 2]}),
        ("gsp", {}),
    ],
)
def test_the_formula_is_the_auction(mechanism, size):
    cases = prove(mechanism, 2, budgets=True, properties=["budget"], formula=True, **size).formula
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


def test_verify_confirms_only_the_claim_that_it_proves():
    certificate = prove("vcg", 2, properties=["budget"])
    [proved] = certificate.results
    wider = attrs.evolve(proved, reason=proved.reason.replace("no budgets", "every budget"))
    confirmed = verify(attrs.evolve(certificate, results=(wider,)).sealed())
    assert "no budgets" in confirmed
    assert "every budget" not in confirmed


def test_without_z3_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    with pytest.raises(PluginError, match=r"needs z3.*pip install.*\[proofs\]"):
        prove("vcg")


def test_the_callers_process_is_left_as_it_was():
    def note(*_):
        seen.add(Fraction.__new__)

    seen, threads = {Fraction.__new__}, threading.active_count()
    assert prove(
        SecondPrice(lambda value: Fraction(value) < 0), 3, progress=note, properties=[TRUTH]
    )
    note()
    assert (len(seen), threading.active_count()) == (1, threads)
    assert "int" not in globals()


def test_the_proof_is_of_the_plugin_as_the_caller_has_it(monkeypatch):
    monkeypatch.setitem(narrow.__globals__, "HIGH", LOW)
    assert prove(SecondPrice(narrow), 2, properties=[TRUTH])


def test_where_processes_cannot_be_forked(monkeypatch):
    monkeypatch.setattr(processes, "FORKS", False)
    lucky = SecondPrice(lambda value: 7 < value < 8)
    assert unproved(prove(lucky, 2, properties=[TRUTH, "budget"])) == {TRUTH: "violated"}


def test_a_pools_worker_may_prove(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert prove("vcg", 2, properties=["budget"])


def test_a_process_that_dies_is_an_error(monkeypatch):
    monkeypatch.setattr(processes, "prepare_process", lambda: os._exit(1))
    with pytest.raises(PluginError) as error:
        prove("vcg", 2)
    assert error.value.kind == "worker-died"


@pytest.fixture(scope="module")
def small_proof():
    return prove("vcg", 2, properties=["budget"])


def case(where, clicks, payments):
    return {"where": where, "clicks": clicks, "payments": payments}


FIRST, SECOND = (["1", "0"], ["v2", "0"]), (["0", "1"], ["0", "v1"])


@pytest.mark.parametrize(
    ("cases", "is_right"),
    [
        ([case(["2*v2 >= 2*v1"], *SECOND), case(["v2 - v1 < 0"], *FIRST)], True),
        (
            [case(["v1 < v2"], *SECOND), case(["v1 == v2"], *SECOND), case(["v1 > v2"], *FIRST)],
            True,
        ),
        ([case(["v1 > v2"], *FIRST)], False),
        ([case(["v1 < v2"], *SECOND), case(["v1 >= v2"], *FIRST)], False),
        ([case(["v1 <= v2"], *SECOND), case(["v1 > v2"], FIRST[0], ["v1", "0"])], False),
        ([case(["v1 <= v2"], *SECOND), case(["v1 > v2"], FIRST[0], ["v2", "0/v2"])], False),
        ([case(["v1 <= v2"], *SECOND), {"where": ["v1 > v2"], "declined": True}], False),
        ([case(["open('x')"], *SECOND)], False),
        ([{"where": 7}], False),
    ],
)
def test_verify_compares_formulas_by_their_meaning(cases, is_right, small_proof):
    certificate = attrs.evolve(small_proof, formula=cases).sealed()
    if is_right:
        verify(certificate)
    else:
        with pytest.raises(Refuted, match="formula"):
            verify(certificate)


def test_the_formula_in_latex(clinch, tmp_path):
    asked = "prove", "--mechanism", "gsp", "--slots", "2,1", "--qualities", "0.5", "--formula"
    assert clinch(*asked, "--property", "budget", "-o", "gsp.tex").status == 0
    rows = (tmp_path / "gsp.tex").read_text().splitlines()
    assert r"v_{1} > v_{2} & 1 & v_{2} & \frac{1}{2} & 0 \\" in rows


@pytest.mark.parametrize("name", ["proof.tex", "proof.txt", "proof.csv"])
def test_an_ending_that_promises_something_else_is_refused(name, clinch, tmp_path):
    assert clinch("prove", "--mechanism", "vcg", "-o", name).status == 2
    assert not (tmp_path / name).exists()
