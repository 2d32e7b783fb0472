import copy
import itertools
import json
import math
import subprocess
import sys
from fractions import Fraction

import attrs
import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clinchkit
from clinchkit import (
    Declined,
    InputError,
    LinearSolver,
    Mechanism,
    Outcome,
    Refuted,
    Share,
    to_json,
)
from clinchkit.toolkit import default_solver
from clinchkit_design.optimum import best_auction
from clinchkit_design.problem import read_problem
from clinchkit_design.program import Program, size_of
from tests.benchmarks.design import like_bidders
from tests.places import ROOT
from tests.seals import resealed

VECTORS = {x["name"]: x for x in json.loads((ROOT / "tests/vectors/design.json").read_text())}
PAIR = like_bidders(2, range(1, 5), budget=2)
PROMISES = ["feasibility", "budget", "individual-rationality", "no-positive-transfers"]


def solved(name, **options):
    vector = VECTORS[name]
    asked = {key: vector[key] for key in ("objective", "truthful")}
    return clinchkit.design(vector["problem"], **asked, **options)


@pytest.fixture(scope="module")
def pair():
    return clinchkit.design(PAIR, against=["divisible"])


def stored(design):
    return json.loads(to_json(design))


@pytest.mark.parametrize("name", VECTORS)
def test_known_optima_hold_exactly(name):
    design = solved(name)
    assert design.lower == design.upper == design.optimum == Fraction(VECTORS[name]["optimum"])


class Plain(LinearSolver):
    """A back end that tells neither duals nor a basis, and may be off by a little."""

    name = "plain"

    def __init__(self, error=0):
        self.error = Fraction(error)

    def solve(self, problem):
        found = default_solver("lp").solve(attrs.evolve(problem, wants_duals=False))
        point = [x * (1 + self.error * (n % 3 - 1)) for n, x in enumerate(found.point)]
        return attrs.evolve(found, point=point)


@pytest.mark.parametrize("solver", ["cbc", Plain()], ids=["no basis", "no duals"])
def test_other_back_ends_reach_the_same_optimum(solver):
    for name in ("private budgets", "Yao, in expectation"):
        assert solved(name, solver=solver).optimum == Fraction(VECTORS[name]["optimum"])


def test_bounds_that_do_not_meet_are_both_given_and_never_called_the_optimum(write):
    design = solved("private budgets", solver=Plain("1e-7"))
    assert design.lower < Fraction(VECTORS["private budgets"]["optimum"]) <= design.upper
    assert design.upper - design.lower < Fraction(1, 100)
    assert ("optimum" in stored(design), "Optimal" in repr(design)) == (False, False)
    assert [note.kind for note in design.notes] == ["bounds-apart"]
    assert clinchkit.verify(write(stored(design)))
    with pytest.raises(Refuted):
        clinchkit.verify(write(resealed(stored(design) | {"optimum": stored(design)["lower"]})))


def test_a_profile_too_rare_for_floats_is_still_solved_exactly():
    types = [{"value": value, "weight": Fraction(1, 100**value)} for value in range(1, 6)]
    bidders = [{"name": name, "budget": 2, "types": types} for name in "abc"]
    assert clinchkit.design({"slots": [1], "bidders": bidders}).optimum is not None


_AMOUNTS = st.integers(0, 4)
_TYPE = st.one_of(
    st.fixed_dictionaries({"value": _AMOUNTS}),
    st.fixed_dictionaries({"values": st.dictionaries(st.sampled_from("xy"), _AMOUNTS, min_size=1)}),
)
_EXTRAS = st.fixed_dictionaries({}, optional={"weight": st.integers(1, 3), "budget": _AMOUNTS})
_LINE = st.lists(st.fixed_dictionaries({"value": _AMOUNTS}), min_size=3, max_size=4)
_BIDDER = st.fixed_dictionaries(
    {"types": _LINE | st.lists(st.builds(dict.__or__, _TYPE, _EXTRAS), min_size=1, max_size=3)},
    optional={"budget": _AMOUNTS, "quality": st.just(2), "max_slots": st.just(2)},
)


@st.composite
def problems(draw):
    one, other = draw(_BIDDER), draw(_BIDDER)
    shuffled = one | {"types": one["types"][::-1]}
    bidders = draw(st.sampled_from([[one], [one, shuffled], [one, other], [one, other, one]]))
    return {
        "slots": draw(st.sampled_from([[1], [1, 2], [3, 2, 1]])),
        "keywords": ["x", {"name": "y", "volume": 2}],
        "bidders": [each | {"name": f"b{n}"} for n, each in enumerate(bidders)],
    }


def types_by_definition(bidder, keywords):
    """Each type's chance, its budget, and what each slot that it wants is worth to it."""
    weights = [each.get("weight", 1) for each in bidder["types"]]
    for each, weight in zip(bidder["types"], weights, strict=True):
        values = each.get("values") or dict.fromkeys(keywords, each["value"])
        worths = {
            (name, slot): value * bidder.get("quality", 1) * clicks
            for name, value in values.items()
            for slot, clicks in enumerate(keywords[name])
        }
        yield weight / sum(weights), each.get("budget", bidder.get("budget", math.inf)), worths


def optimum_by_definition(document, objective, truthful):
    """With every profile, slot and lie, and none of the plugin's code."""
    keywords = {"x": document["slots"], "y": [2 * rate for rate in document["slots"]]}
    types = [list(types_by_definition(each, keywords)) for each in document["bidders"]]
    profiles = list(itertools.product(*(range(len(own)) for own in types)))
    model = highspy.Highs()
    model.silent()
    shares, pays, gain, lies = {}, {}, 0, {}

    def utility(worths, deal):
        return sum(worths.get(slot, 0) * x for slot, x in shares[deal].items()) - pays[deal]

    for profile, (place, own) in itertools.product(profiles, enumerate(types)):
        _, budget, worths = own[profile[place]]
        held = shares[profile, place] = {slot: model.addVariable() for slot in worths}
        pays[profile, place] = model.addVariable(ub=budget)
        model.addConstr(utility(worths, (profile, place)) >= 0)
        for name in {name for name, _ in held}:
            page = sum(x for slot, x in held.items() if slot[0] == name)
            model.addConstr(page <= document["bidders"][place].get("max_slots", 1))
    for profile in profiles:
        chance = math.prod(own[number][0] for own, number in zip(types, profile, strict=True))
        everyones = [shares[profile, place] for place in range(len(types))]
        for slot in set().union(*everyones):
            model.addConstr(sum(held.get(slot, 0) for held in everyones) <= 1)
        for place, own in enumerate(types):
            _, budget, worths = own[profile[place]]
            honest = utility(worths, (profile, place))
            gain += chance * (pays[profile, place] + (honest if objective == "welfare" else 0))
            for lie in (n for n, other in enumerate(own) if other[1] <= budget):
                told = (*profile[:place], lie, *profile[place + 1 :])
                key = place, lie, profile if truthful == "dominant" else profile[place]
                lies[key] = lies.get(key, 0) + chance * (utility(worths, (told, place)) - honest)
    for lie in lies.values():
        model.addConstr(lie <= 0)
    model.maximize(gain)
    return model.getObjectiveValue()


_SENSES = st.sampled_from(["dominant", "bayesian"])


@settings(max_examples=settings().max_examples // 4)
@given(problems(), st.sampled_from(["revenue", "welfare"]), _SENSES)
def test_the_shortcuts_change_no_optimum_and_the_table_earns_it(document, objective, truthful):
    design = clinchkit.design(document, objective=objective, truthful=truthful)
    problem = read_problem(document)
    assert size_of(problem)[0] == len(Program(problem, objective, truthful).limits)
    assert design.optimum == pytest.approx(optimum_by_definition(document, objective, truthful))
    again = clinchkit.design(
        document, objective=objective, truthful=truthful, against=[design.mechanism]
    )
    assert (again.against, again.notes) == ({"design": design.optimum}, ())


@pytest.mark.parametrize("truthful", ["dominant", "bayesian"])
def test_the_full_program_of_the_benchmark_has_the_same_optimum(truthful):
    document = like_bidders(3, range(1, 5), budget=2)
    full = Program(attrs.evolve(read_problem(document), plain=True), "revenue", truthful)
    optimum = clinchkit.design(document, truthful=truthful).optimum
    assert optimum == best_auction(full, default_solver("lp")).upper


def test_clicks_follow_volumes_interests_and_qualities_by_keyword():
    bidder = {"name": "a", "types": [{"value": 2}], "interests": ["x", "y"]}
    keywords = [{"name": "x", "volume": 10**6}, "y", "z"]
    bidders = [bidder | {"qualities": {"x": "0.1", "y": 3}}]
    design = clinchkit.design({"slots": ["0.2", "0.5"], "keywords": keywords, "bidders": bidders})
    assert design.optimum == 2 * Fraction(1, 2) * (10**5 + 3)


@pytest.mark.parametrize("name", ["Yao", "Yao, in expectation", "private budgets", "Hart and Reny"])
def test_our_checkers_confirm_every_profile(name):
    certificate = clinchkit.certify(solved(name).mechanism, jobs=1)
    count = read_problem(VECTORS[name]["problem"]).profile_count
    assert {x.property: (x.verdict, x.cases) for x in certificate.results} == dict.fromkeys(
        [*PROMISES, "incentive-compatibility"], ("holds", count)
    )


def violated(mechanism):
    results = clinchkit.certify(mechanism, jobs=1).results
    return [result.property for result in results if result.verdict == "violated"]


def test_truthfulness_is_judged_in_the_sense_that_was_designed_for():
    design = solved("Yao, in expectation")
    assert violated(attrs.evolve(design, truthful="dominant").mechanism) == [
        "incentive-compatibility"
    ]


@pytest.mark.parametrize("name", ["Yao", "Yao, in expectation"])
def test_a_table_with_one_changed_payment_fails(write, name):
    document = stored(solved(name))
    document["table"][3]["payments"][1] = "0"
    mechanism = clinchkit.get_mechanism(str(write(document)))
    assert violated(mechanism) == ["incentive-compatibility"]
    outcome = clinchkit.run(mechanism.problem.market((0, 0)), mechanism)
    assert [note.kind for note in outcome.notes] == ["altered"]


def market_of(first, second, **changes):
    bidders = [{"name": f"b{n}", "value": x, "budget": 2} for n, x in enumerate((first, second))]
    return PAIR | {"bidders": bidders} | changes


def test_the_file_runs_is_verified_and_is_drawn_from(clinch, write):
    assert clinch("design", write(PAIR), "-o", "d.json").status == 0
    assert clinch("verify", "d.json", "--format", "json").json["kind"] == "design"
    market, flags = write(market_of(4, 1), "m.json"), ("--format", "json")
    outcome = clinch("run", market, "--mechanism", "d.json", *flags).json
    assert [(x["clicks"], x["payment"]) for x in outcome["bidders"]] == [("1", "2"), ("0", "0")]
    drawn = clinch("run", market, "--mechanism", "randomized", "--base", "d.json", *flags).json
    assert drawn["pages"][0]["page"] == ["b0"]
    assert clinch("run", market, "--mechanism", market).status == 2


@pytest.mark.parametrize("truthful", ["dominant", "bayesian"])
@pytest.mark.parametrize(("change", "broken"), [(-1, "incentive-compatibility"), (3, "budget")])
def test_a_check_of_one_market_finds_a_changed_payment_there(write, truthful, change, broken):
    document = stored(clinchkit.design(PAIR, truthful=truthful))
    [row] = [row for row in document["table"] if row["types"] == [3, 3]]
    row["payments"] = [str(Fraction(x) + change) for x in row["payments"]]
    market = clinchkit.load_market(market_of(4, 4))
    audit = clinchkit.check(market, mechanism=str(write(document)))
    assert broken in [result.property for result in audit.results if result.verdict == "violated"]


@pytest.mark.parametrize("flags", [["--mechanism"], ["--mechanism", "randomized", "--base"]])
def test_a_check_asks_a_design_only_for_what_it_promises(clinch, write, pair, flags):
    market = write(market_of(1, 1), "m.json")  # nothing is sold, which is not Pareto optimal
    checking = ("check", market, *flags, write(stored(pair)), "--format", "json")
    ran = clinch(*checking)
    verdicts = {x["property"]: x["verdict"] for x in ran.json["results"]}
    assert verdicts == dict.fromkeys([*PROMISES, "incentive-compatibility"], "holds")
    assert (ran.status, clinch(*checking, "--property", "pareto-optimality").status) == (0, 1)


def test_a_mean_over_too_many_profiles_is_not_judged():
    mechanism = clinchkit.design(like_bidders(15, [1, 2]), truthful="bayesian").mechanism
    market = mechanism.problem.market((0,) * 15)
    audit = clinchkit.check(market, mechanism=mechanism, properties=["incentive-compatibility"])
    assert (audit.passed, audit.results[0].kind) == (False, "too-large")


def test_bidders_are_known_by_name_in_any_order(pair):
    for values in itertools.permutations(range(1, 5), 2):
        market = clinchkit.load_market(market_of(*values))
        turned = attrs.evolve(market, bidders=market.bidders[::-1])
        one, other = (clinchkit.run(each, pair.mechanism) for each in (market, turned))
        assert one.bidders == other.bidders[::-1]


@pytest.mark.parametrize(
    ("market", "kind"),
    [
        (market_of(5, 1), "other-type"),
        (market_of(1, 1, bidders=[{"name": f"b{n}", "value": 1} for n in (0, 1)]), "other-type"),
        (market_of(1, 1, bidders=market_of(1, 1)["bidders"][:1]), "other-bidders"),
        (market_of(1, 1, slots=[2]), "other-setting"),
        (market_of(1, 1, reserve=1), "other-setting"),
    ],
)
def test_a_market_outside_the_types_is_declined(pair, market, kind):
    with pytest.raises(Declined) as caught:
        clinchkit.run(clinchkit.load_market(market), pair.mechanism)
    assert caught.value.kind == kind


def nudged(amount):
    return str(Fraction(amount) + Fraction(1, 10**30))


def changes_to(document):
    """Each payment, share, multiplier and weight, with the container that holds it."""
    for row in document["table"]:
        yield from ((row["payments"], place) for place in range(2))
        yield from ((share, "share") for share in row["shares"])
    yield from ((document["dual"], name) for name in document["dual"])
    for bidder in document["problem"]["bidders"]:
        yield from ((each, key) for each in bidder["types"] for key in ("weight", "value"))
    yield from ((document, key) for key in ("lower", "upper", "optimum"))
    yield document["share_of_optimum"], "divisible"


def test_verify_refuses_every_changed_amount_even_when_resealed(pair, write):
    document = stored(pair)
    assert clinchkit.verify(write(resealed(document)))
    for holder, key in list(changes_to(document)):
        before, holder[key] = holder[key], nudged(holder[key])
        with pytest.raises(Refuted):
            clinchkit.verify(write(resealed(document)))
        holder[key] = before


def _reweigh(document):
    for bidder in document["problem"]["bidders"]:
        bidder["types"][0]["weight"] = 2


FORGERIES = {
    "wrong-lower": _reweigh,
    "wrong-order": lambda x: x["problem"]["bidders"][0]["types"].reverse(),
    "wrong-upper": lambda x: x.update(upper="3", optimum=None),
    "wrong-dual": lambda x: x.update(truthful="bayesian"),
    "wrong-table": lambda x: x["table"][-1]["shares"].append(
        copy.copy(x["table"][-1]["shares"][0])
    ),
    "broken-condition": lambda x: x["table"][1].update(payments=["-1", "0"]),
}


@pytest.mark.parametrize("kind", FORGERIES)
def test_verify_names_what_is_wrong(pair, write, kind):
    FORGERIES[kind](document := stored(pair))
    with pytest.raises(Refuted) as caught:
        clinchkit.verify(write(resealed(document)))
    assert caught.value.kind == kind


def test_verify_refuses_a_table_with_a_profile_left_out(pair, write):
    document = stored(pair)
    del document["table"][0]  # where nothing is sold, so that no figure changes
    with pytest.raises(Refuted) as caught:
        clinchkit.verify(write(resealed(document)))
    assert caught.value.kind == "wrong-table"


@pytest.mark.parametrize("name", ["Hart and Reny", "private budgets"])
def test_verify_refuses_a_design_that_ruled_out_only_neighbouring_lies(monkeypatch, write, name):
    with monkeypatch.context() as careless:
        careless.setattr("clinchkit_design.program._lie_on_a_line", lambda _: True)
        design = solved(name)
    with pytest.raises(Refuted) as caught:
        clinchkit.verify(write(stored(design)))
    assert caught.value.facts["condition"].startswith("truthfulness")


@pytest.mark.parametrize("change", [{"quality": 2}, {"budget": 3}, {"max_slots": 2}])
def test_verify_takes_no_bidders_for_alike_that_differ(pair, write, change):
    document = stored(pair)
    document["problem"]["bidders"][1] |= change
    with pytest.raises(Refuted) as caught:
        clinchkit.verify(write(resealed(document)))
    assert caught.value.kind == "wrong-table"


def test_verify_says_in_which_sense_the_table_is_truthful(write):
    confirmed = clinchkit.verify(write(stored(solved("Yao, in expectation"))))
    assert confirmed.facts["truthful"] == "bayesian"


def test_verifying_needs_no_solver(pair, write):
    script = "import sys; sys.modules.update(highspy=None, mip=None, scipy=None); "
    script += "from clinchkit.cli import main; sys.exit(main())"
    ran = subprocess.run([sys.executable, "-c", script, "verify", write(stored(pair))])
    assert ran.returncode == 0


class Fee(Mechanism):
    def __init__(self, name, fee):
        self.name, self.fee = name, fee

    def run(self, market, options):
        return Outcome.of(market, [], {"b0": self.fee})


def test_another_mechanism_gets_its_figure_and_its_breaches_beside_it():
    rivals = ["divisible", "vcg", "first-price", Fee("toll", 1), Fee("gift", -1)]
    design = clinchkit.design(PAIR, against=rivals)
    second_prices = [min(pair) for pair in itertools.product(range(1, 5), repeat=2)]
    assert design.against["vcg"] == Fraction(sum(second_prices), 16)
    assert design.share_of_optimum["toll"] == 1 / design.optimum
    assert [(note.facts["mechanism"], note.kind) for note in design.notes] == [
        ("vcg", "over-budget"),
        ("first-price", "not-truthful"),
        ("toll", "not-rational"),
        ("gift", "positive-transfer"),
    ]
    [line] = [x for x in repr(design).splitlines() if x.startswith("vcg ") and "%" in x]
    assert line.endswith("breaks a budget")


class Oversold(Mechanism):
    name = "oversold"

    def run(self, market, options):
        return Outcome.of(market, [Share("default", 1, x.name, 1) for x in market.bidders], {})


def test_a_mechanism_that_beats_the_optimum_by_selling_a_slot_twice_is_marked():
    design = clinchkit.design(PAIR, objective="welfare", against=[Oversold()])
    assert design.share_of_optimum["oversold"] > 1
    assert [note.kind for note in design.notes] == ["infeasible"]


@pytest.mark.parametrize(("truthful", "kinds"), [("bayesian", []), ("dominant", ["not-truthful"])])
def test_another_mechanism_is_held_to_the_same_sense_of_truthful(truthful, kinds):
    rival = solved("Yao, in expectation").mechanism
    design = clinchkit.design(VECTORS["Yao"]["problem"], truthful=truthful, against=[rival])
    assert [note.kind for note in design.notes] == kinds


def test_a_problem_past_the_limit_is_refused_with_its_count_of_variables():
    with pytest.raises(InputError) as caught:
        clinchkit.design(like_bidders(6, range(20)))
    assert (caught.value.kind, caught.value.facts["variables"]) == ("too-large", 1_700_160)


def with_types(*types, **fields):
    return {"slots": [1], "bidders": [{"name": "a", "types": list(types), **fields}]}


@pytest.mark.parametrize(
    ("problem", "place"),
    [
        (market_of(1, 2), "bidders[0].types"),
        (with_types(), "bidders[0].types"),
        (with_types(1), "bidders[0].types[0]"),
        (with_types({"value": 1}, {"value": -1}), "bidders[0].types[1].value"),
        (with_types({"value": 1, "weight": 0}), "bidders[0].types[0].weight"),
        (with_types({"value": 1, "quality": 2}), "bidders[0].types[0]"),
        (with_types({"values": {"tent": 1}}), "bidders[0].types[0].values"),
        (with_types({"value": 1}, budget=-1), "bidders[0].budget"),
        (with_types({"value": 1}, remarks=1), "bidders[0]"),
        (with_types({"value": 1}, value=1), "bidders[0].value"),
        (with_types({"value": 1}, cost_cap=1), "bidders[0].types[0]"),
        (PAIR | {"reserve": 1}, "reserve"),
        (PAIR | {"bidders": PAIR["bidders"][:1] * 2}, "bidders[1]"),
        (PAIR | {"bidders": []}, "bidders"),
    ],
)
def test_a_bad_problem_names_the_file_and_the_place(write, problem, place):
    with pytest.raises(InputError) as caught:
        clinchkit.design(path := write(problem))
    assert (caught.value.source, caught.value.place) == (str(path), place)


def test_a_type_that_is_listed_twice_has_both_weights():
    twice = with_types({"value": 1}, {"value": 3}, {"value": "1.0", "weight": 2})
    assert [x["weight"] for x in clinchkit.design(twice).problem["bidders"][0]["types"]] == [3, 1]


def test_one_bidder_gets_a_menu_with_the_lottery_on_it():
    lines = [line.split()[:3] for line in repr(solved("Hart and Reny")).splitlines()]
    assert ["0.5", "0", "1"] in lines
    assert ["1", "1", "4"] in lines


@pytest.mark.parametrize("count", [1, 2, 3])
def test_names_stay_text_in_every_view(count):
    name = "<script>$x^{\x1b"
    bidders = [
        {"name": f"{name}{n}", "types": [{"values": {name: 1, "y": 1}}, {"value": n + 2}]}
        for n in range(count)
    ]
    design = clinchkit.design({"slots": [1], "keywords": [name, "y"], "bidders": bidders})
    for page in (design._repr_html_(), design.chart()._repr_svg_()):
        assert ("&lt;script" in page, "<script" in page, "\x1b" in page) == (True, False, False)
    assert "\x1b" not in repr(design)
