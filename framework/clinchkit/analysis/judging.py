"""The default properties of an outcome that is already known, with a bound on the lies tried."""

from typing import NamedTuple

import attrs

from clinchkit.analysis.contenders import Contender
from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import OutOfRuns
from clinchkit.certification.check import judge
from clinchkit.certification.spec import DEFAULT_MAX_TOLERANCE
from clinchkit.host.case import Case, Verdict
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import get_mechanism
from clinchkit.host.registry import registry
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome


class Judgement(NamedTuple):
    verdicts: dict[str, Verdict]
    evidence: dict[str, str]
    lies: int


def judged(
    market: Market, contender: Contender, outcome: Outcome, lies: int, progress: Progress | None
) -> Judgement:
    tried = 0

    def rerun(other: Market) -> Outcome:
        nonlocal tried
        if tried == lies:
            raise OutOfRuns("The limit on reruns was reached; `max_runs=` allows more.")
        tried += 1
        if progress:
            progress(tried, 1 + lies)
        return contender.run(other)

    case = Case(
        market=market,
        outcome=outcome,
        goods="lottery" if outcome.lottery else get_mechanism(contender.mechanism).goods,
        max_tolerance=to_amount(DEFAULT_MAX_TOLERANCE),
        rerun=rerun if lies else None,
        uses_tick=contender.allocator(market).uses_tick,
        seed=contender.seed,
    )
    findings = {
        checker.name: judge(checker, attrs.evolve(case, max_runs=lies - tried))
        for checker in registry().with_role("checker", "default")
    }
    return Judgement(
        {name: each.verdict for name, each in findings.items()},
        {name: each.reason for name, each in findings.items() if each.verdict == "violated"},
        tried,
    )
