"""`check` passes only on what it has judged."""

import itertools

import pytest

from clinchkit import InputError, check, generate, get_checker, load_market, run, save
from clinchkit.certification.check import default_findings
from clinchkit.certification.subject import Subject
from tests.places import ROOT

DUEL = ROOT / "tests/faults/duel.json"
LIES = ("--property", "incentive-compatibility")


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        (("--outcome", "outcome.json"), 0),
        (("--outcome", "outcome.json", *LIES), 1),
        (("--outcome", "outcome.json", "--property", "budget", *LIES), 1),
        (("--max-runs", 0, *LIES), 1),
        (("--property", "expected-outcome"), 1),
        (LIES, 0),
    ],
)
def test_a_property_that_was_named_must_be_judged(clinch, tmp_path, flags, status):
    save(run(load_market(DUEL)), tmp_path / "outcome.json")
    ran = clinch("check", DUEL, *flags)
    assert (ran.status, ran.says("could not be judged")) == (status, bool(status))


def test_no_properties_are_no_pass():
    with pytest.raises(InputError, match="properties: is empty"):
        check(load_market(DUEL), properties=[])


def test_one_checker_is_run_once_and_two_of_one_name_are_refused():
    market, budget = load_market(DUEL), get_checker("budget")
    assert len(check(market, properties=["budget", budget]).results) == 1
    with pytest.raises(InputError, match="names must differ"):
        check(market, properties=["budget", type(budget)()])


@pytest.mark.parametrize(("runs", "verdict"), [(0, "not-applicable"), (5, "no-counterexample")])
def test_a_known_outcome_is_judged_within_a_limit_on_reruns(runs, verdict):
    market = generate(8)
    judged = default_findings(Subject("vcg"), market, run(market, "vcg"), runs, None)
    assert sum(each.reruns for each in judged.values()) == runs
    assert judged["incentive-compatibility"].finding.verdict == verdict


def test_progress_moves_in_small_steps():
    shares = [0]
    check(generate(8), mechanism="vcg", max_runs=50, progress=lambda a, b: shares.append(a / b))
    steps = [after - before for before, after in itertools.pairwise(shares)]
    assert 0 <= min(steps) <= max(steps) < 0.15
    assert shares[-1] == 1


def test_jobs_change_nothing():
    market = generate(8)
    assert check(market, max_runs=20, jobs=2) == check(market, max_runs=20)
