import itertools
import json
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit import PluginError, Refuted, verify
from clinchkit_impossibility.command import SIX_PROFILES
from clinchkit_impossibility.conditions import Question
from clinchkit_impossibility.domain import TypeSpace
from clinchkit_impossibility.paper import paper_argument
from clinchkit_impossibility.search import decide
from tests.places import EXAMPLES
from tests.seals import resealed

SIX = json.loads(SIX_PROFILES.read_text(encoding="utf-8"))
PROPERTIES = ["budget", "individual-rationality", "pareto-optimality", "incentive-compatibility"]


def grid(top):
    return [[first, second] for first in range(top + 1) for second in range(first + 1)]


@pytest.fixture
def ask(clinch, write):
    def run(domain, *flags):
        ran = clinch("impossibility", "--domain", write(domain), "--format", "json", *flags)
        assert ran.status == 0
        assert clinch("verify", write(ran.out, "answer.json")).status == 0
        return ran.json

    return run


def test_the_papers_argument():
    paper = paper_argument()
    assert (paper.items_won, paper.payments) == ((1, 1), (2, Fraction(3, 2)))
    assert (paper.truthful_utility, paper.lying_utility) == (0, Fraction(1, 2))
    assert "Theorem L.4" in paper.rests_on


def test_a_premise_that_fails_stops_the_argument():
    with pytest.raises(PluginError) as caught:
        paper_argument(truth=(Fraction(2), Fraction(2)))
    assert caught.value.facts == {"lemma": "L.3"}


def test_six_profiles_are_impossible(ask):
    answer = ask(SIX)
    assert answer["verdict"] == "impossible"
    both = [[1, 1], [2, 0]]
    survivors = [each["allocations"] for each in answer["proof"]["profiles"]]
    assert survivors == [[[0, 2]], [[0, 2]], [[0, 2]], both, [[1, 1]], both]
    assert len(answer["proof"]["combinations"]) == 4


CONTROLS = {
    **{
        f"without profile {name}": SIX
        | {"profiles": SIX["profiles"][:n] + SIX["profiles"][n + 1 :]}
        for n, name in enumerate("ABCDEF")
    },
    "additive": json.loads(json.dumps(SIX).replace("[8, 0]", "[8, 8]")),
    "rich bidders": SIX | {"budgets": [10**6, 10**6]},
    "a dense grid": {"items": 2, "budgets": [3, 11], "types": [grid(5), grid(5)]},
}


@pytest.mark.parametrize("name", CONTROLS)
def test_controls_are_possible(ask, name):
    assert ask(CONTROLS[name])["verdict"] == "possible"


def test_an_auction_that_pays_a_bidder_says_so_and_a_domain_can_forbid_it(write, ask):
    five, unpaid = CONTROLS["without profile A"], {"no_positive_transfers": True}
    answer = ask(five)
    paying = [x["profile"] for x in answer["mechanism"] if min(map(Fraction, x["payments"])) < 0]
    assert answer["note_facts"] == [{"kind": "positive-transfers", "facts": {"profiles": paying}}]
    assert ask(five | unpaid)["verdict"] == "impossible"
    refusal = refusal_of(write, answer | {"domain": five | unpaid})
    assert refusal.facts == {"property": "no-positive-transfers"}
    assert "notes" not in ask(CONTROLS["without profile C"] | unpaid)


def test_a_larger_domain_is_cut_down_to_a_minimal_one(ask):
    domain = json.loads((EXAMPLES / "eight-types.json").read_text(encoding="utf-8"))
    core = [each["types"] for each in ask(domain)["proof"]["profiles"]]
    assert len(core) < 16
    for fewer in itertools.combinations(core, len(core) - 1):
        assert ask(SIX | {"profiles": fewer})["verdict"] == "possible"


_TYPES = st.lists(st.sampled_from(grid(9)), min_size=1, max_size=4)


@settings(max_examples=settings().max_examples // 4)
@given(st.tuples(_TYPES, _TYPES), st.tuples(*[st.sampled_from([0, 3, 9, 33])] * 2))
def test_dropping_optimality_always_leaves_an_auction(types, budgets):
    types = tuple(tuple(tuple(map(Fraction, x)) for x in own) for own in types)
    domain = TypeSpace(items=2, budgets=tuple(map(Fraction, budgets)), types=types)
    answer = decide(Question(domain))  # raises unless the exact check agrees with z3
    assert bool(answer.proof) != bool(answer.mechanism)
    assert decide(Question(domain, ("pareto-optimality",))).verdict == "possible"


def first_step(answer):
    return answer["proof"]["refutations"][0]["steps"][0]


ALTERATIONS = [
    ("wrong-sum", lambda x: first_step(x).update(multiplier="2")),
    ("wrong-multiplier", lambda x: first_step(x).update(multiplier="-1")),
    ("wrong-step", lambda x: first_step(x)["inequality"].update(bound="-5")),
    ("missing-case", lambda x: x["proof"]["refutations"].pop()),
    ("no-contradiction", lambda x: x["proof"]["refutations"][0].update(steps=[])),
    ("wrong-survivors", lambda x: x["proof"]["profiles"][3]["allocations"].pop()),
    ("wrong-survivors", lambda x: x["proof"]["eliminations"].pop()),
    ("wrong-step", lambda x: x["domain"].update(budgets=["10", "33"])),
    ("wrong-step", lambda x: x.update(dropped=["incentive-compatibility"])),
    ("wrong-verdict", lambda x: x.update(verdict="possible")),
    ("wrong-paper", lambda x: x["paper"].update(lying_utility="7")),
    ("wrong-paper", lambda x: x["paper"].update(payments=["0", "0"])),
    ("wrong-paper", lambda x: x["paper"].update(rests_on="nothing")),
]


def refusal_of(write, answer):
    with pytest.raises(Refuted) as caught:
        verify(write(resealed(answer)))
    return caught.value


def test_an_altered_proof_fails_even_with_a_new_digest(clinch, write):
    ran = clinch("impossibility", "--format", "json")
    assert verify(write(resealed(ran.json))).kind == "impossible"
    for kind, alter in ALTERATIONS:
        alter(answer := ran.json)
        assert refusal_of(write, answer).kind == kind


@pytest.mark.parametrize("name", PROPERTIES)
def test_each_property_is_needed_and_its_table_fails_once_that_is_claimed(write, ask, name):
    answer = ask(SIX, "--drop", name)
    assert answer["verdict"] == "possible"
    assert refusal_of(write, answer | {"dropped": []}).facts == {"property": name}


def test_verifying_needs_no_z3(clinch):
    clinch("impossibility", "-o", "proof.json")
    script = "import sys; sys.modules['z3'] = None; import clinchkit; "
    script += "print(clinchkit.verify('proof.json').kind)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "impossible\n"


@pytest.mark.parametrize("marginals", [[1, 2], [1]], ids=["rising", "too few"])
def test_a_bad_type_is_blamed_on_its_place(refused, write, marginals):
    error = refused("impossibility", "--domain", write(SIX | {"profiles": [[marginals, [1, 1]]]}))
    assert (error.status, error.place) == (2, "profiles[0][0]")


def test_a_domain_past_the_limit_is_refused_with_its_count(refused, write):
    domain = write({"items": 2, "budgets": [1, 1], "types": [grid(30)] * 2})
    assert refused("impossibility", "--domain", domain).facts == {"count": 496**2, "limit": 2_500}
