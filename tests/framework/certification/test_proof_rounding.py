"""Proofs about auctions in whole numbers, and the questions that they export."""

import re
from fractions import Fraction

import cvc5
import pytest

from clinchkit import InputError, certify, load_market, prove, verify
from clinchkit.symbolic import decider
from tests.places import ROOT
from tests.second_price import SecondPrice, verdicts

TRUTH, RULE = "incentive-compatibility", "follows-rule"
MICRO = Fraction(1, 10**6)
EXAMPLE = ROOT / "docs/examples/wrapped_micros.py"
IN_MICROS = {
    "unit": MICRO,
    "qualities": ["0.3", "0.7", 1],
    "reserves": ["0.05"],
    "reserve_on": "price",
    "properties": [RULE],
    "parameters": {"rule": "gsp", "increment": "0.01", "rounding": "up", "unit": MICRO},
}
FAULTS = {
    "rounding down": ("-(-scores[rival] // qualities[name])", "scores[rival] // qualities[name]"),
    "a price not cut to the bid": ("min(price, bids[name])", "price"),
    "a strict floor": ("bid >= floor", "bid > floor"),
    "a clamp at 2^31": ("min(price, bids[name])", "min(price, bids[name], 2**31)"),
    "a price in 32 bits": ("min(price, bids[name])", "min(price, bids[name]) & 0xFFFFFFFF"),
}


@pytest.fixture
def faulty(write):
    def changed(fault):
        right, wrong = FAULTS[fault]
        source = EXAMPLE.read_text()
        assert right in source
        return str(write(source.replace(right, wrong), "faulty.py"))

    return changed


def test_gsp_in_whole_micros_follows_its_rule():
    certificate = prove(str(EXAMPLE), 3, slots=[2, 1], **IN_MICROS | {"qualities": ["0.3", "0.7"]})
    assert verdicts(certificate) == {RULE: "proved"}


@pytest.mark.parametrize("fault", FAULTS)
def test_one_fault_in_it_is_refuted(fault, faulty):
    certificate = prove(faulty(fault), 2, **IN_MICROS)
    assert verdicts(certificate) == {RULE: "violated"}
    market = load_market(certificate.results[0].witness["market"])
    assert all(bidder.value % MICRO == 0 for bidder in market.bidders)


def written_blind(name, floor, **rule):
    """The verdict on an auction that was written with no sight of the prover."""
    asked = IN_MICROS | {"qualities": ["0.3", "0.7"], "reserves": [floor], "parameters": rule}
    return verdicts(prove(str(ROOT / f"tests/blind/whole_numbers/{name}.py"), 2, **asked))[RULE]


@pytest.mark.parametrize(
    ("name", "floor", "rule"),
    [
        ("reciprocal", "0.05", {"rule": "gsp", "rounding": "down", "unit": MICRO}),
        (
            "packed_word",
            "0.05",
            {"rule": "gsp", "increment": "0.01", "rounding": "down", "unit": "0.01"},
        ),
        ("half_to_even", 1, {"rule": "vcg", "rounding": "nearest", "unit": 1}),
    ],
)
def test_a_rare_fault_that_was_written_blind(name, floor, rule):
    assert written_blind(name, floor, **rule) == "violated"


def test_a_search_among_whole_numbers_that_strays_is_begun_again(monkeypatch):
    monkeypatch.setattr(decider, "_WHOLE_STEPS", 20)  # too few for any first try
    assert (
        written_blind("recursive_vcg", "0.05", rule="vcg", rounding="up", unit="0.01") == "proved"
    )


class ToTheCent(SecondPrice):
    """Rounds the price up to a cent, so a winner by less than that would rather lose."""

    def run(self, market, options):
        outcome = super().run(market, options)
        paid = {
            each.name: -(-each.payment * 100 // 1) * Fraction(1, 100) for each in outcome.bidders
        }
        return outcome.of(market, outcome.shares, paid)


@pytest.mark.parametrize(
    ("unit", "allowed", "verdict"),
    [
        ("0.01", 0, "proved"),
        ("0.001", "0.009", "proved"),
        ("0.001", "0.0089", "violated"),
        (None, "0.01", "proved"),
        (None, "0.0099", "violated"),
    ],
)
def test_how_little_a_lie_gains_under_rounding(unit, allowed, verdict):
    parameters = {"absolute_epsilon": allowed}
    certificate = prove(ToTheCent(), 3, unit=unit, properties=[TRUTH], parameters=parameters)
    assert verdicts(certificate) == {TRUTH: verdict}


def test_lies_are_multiples_of_the_unit_too():
    off_the_unit = SecondPrice(lambda value: value % 5 != 0)
    assert prove(off_the_unit, 2, unit=5, properties=[TRUTH])
    assert prove(off_the_unit, 2, unit=5, values=[5, 10], properties=[TRUTH])
    assert not prove(off_the_unit, 2, values=[5, 10], properties=[TRUTH])


def test_a_fault_on_one_whole_number_in_a_billion():
    rare = SecondPrice(lambda value: int(value) % 1_000_000_007 == 123_456_789)
    domain = {"name": "all", "bidders": [2], "values": {"from": 0, "step": 1}}
    certificate = certify(rare, {"name": "x", "properties": [TRUTH], "domains": [domain]})
    witness = certificate.results[0].witness
    bids = [witness["report"], *(each["value"] for each in witness["market"]["bidders"])]
    assert any(rare.lucky(int(bid)) for bid in bids)


def test_a_formula_shows_its_rounding_and_is_verified():
    certificate = prove(ToTheCent(), 2, unit="0.001", properties=["budget"], formula=True)
    assert certificate.formula[0]["payments"] == ["ceil(100*v2)/100", "0"]
    verify(certificate, mechanism=ToTheCent())


def cvc5_answer(file):
    solver = cvc5.Solver(terms := cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver, symbols := cvc5.SymbolManager(terms))
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(file))
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, symbols)
    return said.strip()


def answers_in(folder):
    """Each file's kind and answer. cvc5 must agree with the index, which must list them all."""
    listed = dict(
        re.findall(r"^\| (\S+\.smt2) \| (\w+) \|", (folder / "index.md").read_text(), re.M)
    )
    assert listed == {file.name: cvc5_answer(file) for file in folder.glob("*.smt2")}
    return {(re.split("[-.]", name)[1], answer) for name, answer in listed.items()}


def test_cvc5_confirms_a_proof_in_whole_micros(write, tmp_path):
    """It rounds up in another way than the checker does, and cvc5 must see that they agree."""
    up = "(scores[rival] + qualities[name] - 1) // qualities[name]"
    auction = write(EXAMPLE.read_text().replace(FAULTS["rounding down"][0], up), "up.py")
    assert prove(str(auction), 2, slots=[2, 1], **IN_MICROS, export=(folder := tmp_path / "out"))
    assert answers_in(folder) == {("cover", "unsat"), ("checker", "unsat")}
    assert any("floor2" in file.read_text() for file in folder.glob("*-checker.smt2"))


@pytest.mark.parametrize(
    ("auction", "size"),
    [
        ("vcg", {"bidders": 3, "slots": [2, 1], "properties": [TRUTH, "pareto-optimality"]}),
        ("combinatorial", {"bidders": 2, "budgets": True}),
        (
            ToTheCent(),
            {"bidders": 2, "properties": [TRUTH, "budget"], "parameters": {"absolute_epsilon": 1}},
        ),
    ],
)
def test_cvc5_confirms_truthfulness(auction, size, tmp_path):
    assert prove(auction, **size, export=tmp_path)
    assert answers_in(tmp_path) == {("cover", "unsat"), ("checker", "unsat"), ("lies", "unsat")}


def test_cvc5_finds_the_fault_of_a_faulty_auction(faulty, tmp_path):
    assert not prove(faulty("a clamp at 2^31"), 2, **IN_MICROS, export=tmp_path / "rule")
    assert answers_in(tmp_path / "rule") == {("checker", "sat")}
    assert not prove("first-price", 2, export=tmp_path / "lies")
    assert ("lies", "sat") in answers_in(tmp_path / "lies")


def test_a_path_that_is_missing_shows_in_the_cover(tmp_path):
    prove("vcg", 3, properties=["budget"], export=tmp_path)
    cover = tmp_path / "0001-cover.smt2"
    cover.write_text(re.sub(r"; Not on path 2:.*\n.*\n", "", cover.read_text()))
    assert cvc5_answer(cover) == "sat"


def test_an_export_replaces_an_earlier_one_and_nothing_else(clinch, tmp_path, write):
    asked = "prove", "--mechanism", "vcg", "--bidders", 2, "--export", "questions"
    assert clinch(*asked).status == 0
    assert clinch(*asked, "--property", "budget").status == 0
    assert len(list((tmp_path / "questions").iterdir())) == 3
    mine = write("My own notes.", "questions/index.md")
    with pytest.raises(InputError) as error:
        prove("vcg", export=mine.parent)
    assert (error.value.kind, mine.read_text()) == ("not-empty", "My own notes.")
