"""Witnesses: the smallest market that shows a violation or a crash, and its replay."""

import time
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from clinchkit.base.errors import ClinchError, Declined
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, shorten
from clinchkit.certification.batches import Failure, Stopped
from clinchkit.certification.certificate import Result
from clinchkit.certification.domain import Domain
from clinchkit.certification.shrinker import Shrinker
from clinchkit.certification.spec import WorkedCase
from clinchkit.certification.trials import Scene, Trial
from clinchkit.formats.converter import from_data, to_data
from clinchkit.formats.jsontext import json_line
from clinchkit.host.scopes import kept_open
from clinchkit.model.effort import size_of
from clinchkit.model.market import Market

_SMALL, _RUNS_WHEN_SMALL = 12, 60
_CRASH_SECONDS = 10
_LONGEST_MARKET = 4_000  # characters
_FICKLE = (
    " It did not happen when the market was run again: the auction keeps state or uses chance."
)


def smallest_witness(
    trial: Trial, domains: Sequence[Domain], violation: tuple[str, Failure]
) -> dict[str, Any]:
    name, (first, scene) = violation
    if scene is None:
        return first
    witnesses = []

    def shows(scene: Scene) -> bool:
        try:
            witness = trial.witness(name, scene, trial.runner())
        except ClinchError:  # a smaller market may lie outside what the auction takes
            return False
        witnesses.extend([witness] if witness else [])
        return witness is not None

    def fails(market: Market) -> bool:
        """A few lies, chosen anew, may miss the one that pays; a small market can afford more."""
        limits = [scene.max_runs]
        if size_of(market) <= _SMALL and (scene.max_runs or _RUNS_WHEN_SMALL) < _RUNS_WHEN_SMALL:
            limits.append(_RUNS_WHEN_SMALL)
        return any(shows(Scene(market, max_runs=limit)) for limit in limits)

    if not shows(scene):
        witnesses.append(first | {"summary": first["summary"] + _FICKLE})
    elif name not in trial.with_role("worked-cases"):
        Shrinker(scene.market, fails, domains, trial.subject.uses_tick).run()
    return witnesses[-1] | {"original": first["market"]}


def replays(witness: dict[str, Any], name: str, trial: Trial, cases: Sequence[WorkedCase]) -> bool:
    """Whether the auction gives the witness's outcome on its market, and that violates `name`.

    Facts are compared between findings of one kind, unless a search might have found others.
    """
    runner = trial.runner()
    if witness.get("found_by") == "proof":
        from clinchkit.certification.proofs.witness import replay_counterexample

        again, searched = replay_counterexample(trial, name, witness), False
    else:
        market, limit = from_data(witness.get("market"), Market), witness.get("max_runs")
        worked = [x for x in cases if (x.name, x.market) == (witness.get("case"), market)]
        scene = Scene(market, next(iter(worked), None), limit and max(1, from_data(limit, int)))
        lies = _lie_in(witness, market) if name in trial.with_role("truthfulness") else None
        again = trial.witness(name, scene, runner, lies=lies)
        searched = runner.runs > 1 and not lies
    if again is None or _awards(witness.get("outcome")) != _awards(again["outcome"]):
        return False
    facts = (witness.keys() & again.keys()) - {"summary", "outcome", "market"}
    is_alike = not searched and witness.get("kind") == again.get("kind")
    return not is_alike or all(witness[key] == again[key] for key in facts)


def _lie_in(witness: dict[str, Any], market: Market) -> tuple[tuple[int, Fraction]] | None:
    names = [bidder.name for bidder in market.bidders]
    if witness.get("bidder") not in names or "lie" not in witness or witness.get("keyword"):
        return None
    return ((names.index(witness["bidder"]), from_data(witness["lie"], Fraction)),)


def _awards(outcome: Any) -> list[tuple[Any, ...]] | None:
    """Shares are not unique, and notes are wording."""
    try:
        return [(each["name"], each["clicks"], each["payment"]) for each in outcome["bidders"]]
    except (TypeError, KeyError):
        return None


def explained(
    stop: Stopped, trial: Trial, domains: Sequence[Domain], results: Sequence[Result]
) -> ClinchError:
    """The error that ended a certification, with the smallest market and the verdicts so far."""
    errors, market = [stop.error], stop.market
    runner, deadline = trial.runner(), time.monotonic() + _CRASH_SECONDS

    def fails(candidate: Market) -> bool:
        try:
            if time.monotonic() < deadline:  # a smaller market may hang, and no file records this
                runner(candidate)
        except ClinchError as error:
            timed_out = runner.fault and runner.fault.timed_out
            if isinstance(error, type(stop.error)) and not timed_out:
                errors.append(error)
                return True
        return False

    which = "The spec's market was"
    with kept_open:
        if stop.may_shrink and fails(market):
            which = "The smallest market found that causes it"
            market = Shrinker(market, fails, domains, trial.subject.uses_tick).run()
    lines = [str(errors[-1]), f"{which}: {shorten(json_line(to_data(market)), _LONGEST_MARKET)}"]
    if isinstance(stop.error, Declined):
        lines.append('To let it decline some markets, extend the spec with "may_decline": true.')
    text, facts = "\n".join([*lines, *_so_far(results)]), {**errors[-1].facts, "market": market}
    return type(stop.error)(Note(text, errors[-1].kind, **facts))


def _so_far(results: Sequence[Result]) -> list[str]:
    lines = [
        f"  {each.property}: {each.verdict} in {counted(each.violations or each.cases, 'case')}."
        + (f" {each.witness['summary']}" if each.witness else "")
        for each in results
        if each.cases
    ]
    return ["Verdicts so far:", *lines] if lines else ["Verdicts so far: none."]
