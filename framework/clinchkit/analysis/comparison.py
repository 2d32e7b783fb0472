"""`compare`: mechanisms side by side on one market."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import attrs

from clinchkit.analysis import caveats
from clinchkit.analysis.columns import Column, Comparison
from clinchkit.analysis.contenders import Choices, Contender, name_of
from clinchkit.analysis.limits import binding
from clinchkit.analysis.optimum import optimal_liquid_welfare, welfare_range
from clinchkit.analysis.ranges import Ranges, Spread, worth
from clinchkit.analysis.reruns import Bounds, Task, Use, Workload, workload
from clinchkit.base.errors import Declined
from clinchkit.base.notes import Note
from clinchkit.certification.check import default_findings
from clinchkit.host.case import Finding
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.host.runner import default_solver
from clinchkit.model.dice import Dice
from clinchkit.model.market import Market, check_market
from clinchkit.model.measures import measure, money_slack, ratio
from clinchkit.model.outcome import Award, Outcome, in_market_order
from clinchkit.model.variants import ValueRule

Awards: TypeAlias = tuple[Award, ...]

WANTED: dict[Use, int] = {"lies": 60, "orders": 8}
_FEWEST_LIES = 10  # to find nothing among fewer says nothing


class Entry(NamedTuple):
    """A contender that has been run once, and the reruns that it may have."""

    contender: Contender
    outcome: Outcome
    allowance: Counter[Use]


def compare(
    market: Market,
    mechanisms: Sequence[MechanismRef] = (),
    *,
    current: MechanismRef | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int = 0,
    max_runs: int | None = None,
    orders: int | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Comparison:
    """Run and check each mechanism: by default clinching, the baselines and the paced auctions.

    One that needs a single value for each bidder gets it only if `value` says how to merge them.
    The others are then run on the merged bids too. Each is rerun at most `max_runs` times in all:
    for other equilibria, with lies, and with other `orders` of the bidders. An LP `solver` also
    finds the optimum. Who gains is told against `current`, the auction in use today, if given.
    """
    check_market(market)
    choices, bounds = Choices(solver, base, value, parameters, seed), Bounds(max_runs, orders)
    field = dict.fromkeys(choices.line_up(market, mechanisms, current), WANTED)
    today = name_of(current) if current else None
    with workload(runs_for(market, field, bounds), jobs, progress) as work:
        entries, refusals = entered(market, field, bounds, work)
        if entries and entries[0].contender.name == today:  # the one before it was left out
            entries[:2] = reversed(entries[:2])
        return compared(market, entries, refusals, choices, work, today)


def runs_for(market: Market, field: Mapping[Contender, Mapping[Use, int]], bounds: Bounds) -> int:
    """The optimum, and for each contender its run, its checks and its reruns."""
    return 1 + sum(2 + _allowance(market, x, field[x], bounds).total() for x in field)


def _allowance(
    market: Market,
    contender: Contender,
    wanted: Mapping[Use, int],
    bounds: Bounds,
    paces: bool = False,
) -> Counter[Use]:
    starts = len(contender.other_starts(market))
    is_paced = paces or contender.has_role("forecast", market)
    return bounds.allot({**wanted, "starts": starts}, market, is_paced=is_paced)


def entered(
    market: Market,
    field: Mapping[Contender, Mapping[Use, int]],
    bounds: Bounds,
    work: Workload,
    with_ledger: Contender | None = None,
) -> tuple[list[Entry], dict[str, Declined]]:
    """Those who took the market, and the refusal of each optional one that did not."""
    entries, refusals = [], {}
    for contender, wanted in field.items():
        ledger = contender is with_ledger and contender.keeps_ledger(market)
        try:
            runner, outcome = work.here(Task(partial(_first_run, market, contender, ledger)))
        except Declined as refusal:
            if not contender.is_optional:
                raise
            refusals[contender.name] = refusal
        else:
            allowance = _allowance(market, runner, wanted, bounds, outcome.multipliers is not None)
            entries.append(Entry(runner, outcome, allowance))
    return entries, refusals


def _first_run(
    market: Market, contender: Contender, ledger: bool, progress: Progress | None
) -> tuple[Contender, Outcome]:
    """From the first start that finds an answer."""
    try:
        return contender, contender.run(market, ledger=ledger, progress=progress)
    except Declined:
        if not (others := contender.other_starts(market)):
            raise
    return _first_run(market, others[0], ledger, progress)


def compared(
    market: Market,
    entries: Sequence[Entry],
    refusals: Mapping[str, Declined],
    choices: Choices,
    work: Workload,
    current: str | None,
) -> Comparison:
    if not entries:
        raise next(iter(refusals.values()))
    columns, gaps = _columns(market, entries, work), [*caveats.left_out(refusals)]
    if merger := next((each for each in columns if each.merged_by), None):
        twins, refusals = _on_merged_bids(market, entries, work)
        columns = [_with_effects(each, twins.get(each.mechanism), merger) for each in columns]
        gaps += caveats.left_out(refusals, "On the merged bids, ")
    optimum = None
    try:
        solver = choices.lp_solver or default_solver("lp")
        reached = [each.liquid_welfare for each in columns]
        optimum = work.here(Task(lambda _: optimal_liquid_welfare(market, solver, reached)))
        columns = [_measured_against(optimum.value, market, each, solver) for each in columns]
    except Declined as refusal:
        gaps.append(Note(f"The most liquid welfare is not known: {refusal}.", "no-optimum"))
    comparison = Comparison(
        optimal_liquid_welfare=optimum and optimum.value,
        optimum_exact=bool(optimum and optimum.exact),
        notes=(),
        mechanisms=tuple(columns),
        current=current,
    )
    return attrs.evolve(comparison, notes=(*gaps, *caveats.notes(market, comparison)))


def _columns(market: Market, entries: Sequence[Entry], work: Workload) -> list[Column]:
    answers = iter(work.grouped([tasks for entry in entries for tasks in _tasks(market, entry)]))
    return [_column(market, x, next(answers)[0], next(answers), next(answers)) for x in entries]


def _on_merged_bids(
    market: Market, entries: Sequence[Entry], work: Workload
) -> tuple[dict[str, Column], dict[str, Declined]]:
    """The figures of those that took the true values, had they been given the merged ones."""
    twins, refusals = [], dict[str, Declined]()
    for entry in (each for each in entries if not each.contender.merged_by(market)):
        twin = attrs.evolve(entry.contender, always_merges=True, is_optional=True, start=0)
        found, refusal = entered(market, {twin: {}}, Bounds(entry.allowance["starts"]), work)
        twins += found
        refusals |= refusal
    return {each.mechanism: each for each in _columns(market, twins, work)}, refusals


def _with_effects(column: Column, twin: Column | None, merger: Column) -> Column:
    if twin is None:
        return column
    return attrs.evolve(
        column,
        on_merged_bids=twin,
        merging_effect=twin.revenue - column.revenue,
        auction_effect=merger.revenue - twin.revenue,
    )


def _tasks(market: Market, entry: Entry) -> list[list[Task]]:
    """Its checks, its other orders and its other starts."""
    contender, outcome, allowance = entry
    lies, bidders = allowance["lies"], len(market.bidders)
    orders = _other_orders(bidders, allowance["orders"], contender.seed)
    starts = contender.other_starts(market)[: allowance["starts"]]
    return [
        [Task(partial(_judged, market, contender, outcome, lies), 1 + lies)],
        [Task(partial(_rerun, market, contender, order)) for order in orders],
        [Task(partial(_rerun, market, other, range(bidders))) for other in starts],
    ]


def _judged(
    market: Market, contender: Contender, outcome: Outcome, lies: int, progress: Progress | None
) -> tuple[dict[str, Finding], int]:
    """The default properties, and how many lies it took. A twin needs only its figures."""
    if contender.always_merges:
        return {}, 0
    judged = default_findings(contender.subject, market, outcome, lies, progress)
    too_few = Finding.not_applicable("Too few lies were tried.")
    findings = {
        name: too_few if x.verdict == "no-counterexample" and 0 < reruns < _FEWEST_LIES else x
        for name, (x, reruns) in judged.items()
    }
    return findings, sum(each.reruns for each in judged.values())


def _other_orders(bidders: int, count: int, seed: int) -> list[tuple[int, ...]]:
    """Up to `count` different ones: the reverse, which turns every tie, then seeded shuffles."""
    count = min(count, math.factorial(min(bidders, 20)) - 1)
    own, dice = tuple(range(bidders)), Dice(f"orders {seed}")
    orders = dict.fromkeys([own, own[::-1]])
    while len(orders) <= count:
        orders[tuple(dice.shuffled(own))] = None
    return list(orders)[1 : count + 1]


def _rerun(
    market: Market, contender: Contender, order: Sequence[int], progress: Progress | None
) -> Awards | None:
    """What the bidders get when they are listed in `order`, or None if no answer is found."""
    shuffled = attrs.evolve(market, bidders=[market.bidders[index] for index in order])
    try:
        return in_market_order(contender.run(shuffled, progress=progress), market).bidders
    except Declined:
        return None


def _ranges(outcome: Outcome, reruns: Sequence[Awards | None]) -> Ranges | None:
    answers = [each for each in reruns if each is not None]
    return Ranges.of([outcome.bidders, *answers]) if answers else None


def _column(
    market: Market,
    entry: Entry,
    judged: tuple[dict[str, Finding], int],
    orders: Sequence[Awards | None],
    starts: Sequence[Awards | None],
) -> Column:
    (contender, outcome, _), (findings, lies) = entry, judged
    payers = {index: award for index, award in enumerate(outcome.bidders) if award.payment > 0}
    slack = money_slack(market, outcome)
    return Column(
        mechanism=contender.name,
        **attrs.asdict(measure(market, outcome), recurse=False),
        share_of_optimum=None,
        properties={name: each.verdict for name, each in findings.items()},
        evidence={name: x.reason for name, x in findings.items() if x.verdict == "violated"},
        bidders=outcome.bidders,
        forecast=contender.has_role("forecast", market) or outcome.multipliers is not None,
        baseline=contender.has_role("baseline", market),
        overcharged=sum(award.utility < -slack for award in outcome.bidders),
        lies=lies,
        merged_by=contender.merged_by(market),
        orders=_ranges(outcome, orders),
        equilibria=_ranges(outcome, starts),
        parameters={key: str(x) for key, x in (contender.parameters or {}).items()} or None,
        returns={award.name: worth(award) / award.payment for award in payers.values()},
        targets={x.name: target for x in market.bidders if (target := market.economy.target(x))},
        binding={
            x.name: limit for i, x in payers.items() if (limit := binding(market, outcome, i))
        },
        multipliers=outcome.multipliers,
        notes=outcome.notes,
    )


def _measured_against(
    optimum: Fraction, market: Market, column: Column, solver: SolverRef
) -> Column:
    span = welfare_range(market, column.bidders, solver) if column.merged_by else None
    return attrs.evolve(
        column,
        share_of_optimum=ratio(column.liquid_welfare, optimum),
        welfare_range=span and Spread.of([span, column.welfare]),
    )
