"""The smallest market that shows a violation, or a crash."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from clinchkit.base.errors import ClinchError, Declined
from clinchkit.base.text import counted, shorten
from clinchkit.certification.certificate import Result
from clinchkit.certification.leeway import Leeway
from clinchkit.certification.shrinking import shrink, size_of
from clinchkit.certification.spec import compares_worked_cases
from clinchkit.certification.tally import Failure, Scene
from clinchkit.certification.trials import Stopped, Trial
from clinchkit.formats.converter import to_data
from clinchkit.formats.jsontext import json_line
from clinchkit.host.keeping import kept_open
from clinchkit.model.market import Market

_SMALL, _RUNS_WHEN_SMALL = 12, 60
_CRASH_SECONDS = 10
_LONGEST_MARKET = 4_000  # characters
_FICKLE = (
    " It did not happen when the market was run again: the auction keeps state or uses chance."
)


class Shrinking(NamedTuple):
    trial: Trial
    name: str
    failure: Failure
    leeway: Leeway


def smallest_witness(task: Shrinking) -> dict[str, Any]:
    trial, name, (first, scene), leeway = task
    if scene is None:
        return first
    witnesses = []

    def shows(scene: Scene) -> bool:
        try:
            witness = trial.try_one(name, scene)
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
    elif not compares_worked_cases(name):
        shrink(scene.market, fails, leeway)
    return witnesses[-1] | {"original": first["market"]}


def explained(
    stop: Stopped, trial: Trial, leeway: Leeway, results: Sequence[Result]
) -> ClinchError:
    """The error that ended a certification, with the smallest market and the verdicts so far."""
    errors, market = [stop.error], stop.market
    runner, deadline = trial.runner(), time.monotonic() + _CRASH_SECONDS

    def fails(candidate: Market) -> bool:
        try:
            if time.monotonic() < deadline:  # a smaller market may hang, and no file records this
                runner(candidate)
        except ClinchError as error:
            if isinstance(error, type(stop.error)) and not (
                runner.fault and runner.fault.timed_out
            ):
                errors.append(error)
                return True
        return False

    which = "The spec's market was"
    with kept_open:
        if stop.may_shrink and fails(market):
            which, market = (
                "The smallest market found that causes it",
                shrink(market, fails, leeway),
            )
    lines = [str(errors[-1]), f"{which}: {shorten(json_line(to_data(market)), _LONGEST_MARKET)}"]
    if isinstance(stop.error, Declined):
        lines.append('To let it decline some markets, extend the spec with "may_decline": true.')
    return type(stop.error)("\n".join([*lines, *_so_far(results)]))


def _so_far(results: Sequence[Result]) -> list[str]:
    lines = [
        f"  {each.property}: {each.verdict} in {counted(each.violations or each.cases, 'case')}."
        + (f" {each.witness['summary']}" if each.witness else "")
        for each in results
        if each.cases
    ]
    return ["Verdicts so far:", *lines] if lines else ["Verdicts so far: none."]
