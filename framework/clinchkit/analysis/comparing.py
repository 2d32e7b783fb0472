"""`compare`: mechanisms side by side on one market."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import attrs

from clinchkit.analysis import caveats
from clinchkit.analysis.allowance import Allowance, Limits
from clinchkit.analysis.comparison import Column, Comparison
from clinchkit.analysis.contenders import Choices, Contender, line_up
from clinchkit.analysis.judging import Judgement, judged
from clinchkit.analysis.optimum import Optimum, optimal_liquid_welfare, welfare_range
from clinchkit.analysis.orders import awards_in_order, other_orders, ranges_over
from clinchkit.analysis.spread import Spread
from clinchkit.analysis.workload import Task, Workload, workload
from clinchkit.base.errors import Declined
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.host.running import default_solver
from clinchkit.model.market import Market, check_market
from clinchkit.model.measures import measure, money_slack, ratio
from clinchkit.model.outcome import Award, Outcome
from clinchkit.model.variants import ValueRule

WANTED = Allowance(lies=60, orders=8)


class Entry(NamedTuple):
    """A contender that has been run once, and the reruns that it may have."""

    contender: Contender
    outcome: Outcome
    is_paced: bool
    allowance: Allowance


def compare(
    market: Market,
    mechanisms: Sequence[MechanismRef] = (),
    *,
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
    """Run and audit each mechanism: by default clinching, the baselines and the paced auctions.

    One that needs a single value for each bidder gets their mean, or what `value` says. Each is
    rerun with lies and with other `orders` of the bidders, at most `max_runs` times in all. An LP
    `solver` also finds the optimum.
    """
    check_market(market)
    limits = Limits(max_runs, orders)
    choices = Choices(
        solver=solver, base=base, value=value or "mean", parameters=parameters, seed=seed
    )
    field = dict.fromkeys(line_up(market, mechanisms, choices), WANTED)
    with workload(runs_for(market, field, limits), jobs, progress) as work:
        return compared(market, *entered(market, field, limits, work), choices, work)


def runs_for(market: Market, field: Mapping[Contender, Allowance], limits: Limits) -> int:
    """The optimum, and for each contender its run, its audit and its reruns."""
    return 1 + sum(
        2 + limits.allot(wanted, market, is_paced=contender.is_forecast(market)).total
        for contender, wanted in field.items()
    )


def entered(
    market: Market,
    field: Mapping[Contender, Allowance],
    limits: Limits,
    work: Workload,
    with_ledger: Contender | None = None,
) -> tuple[list[Entry], list[str]]:
    """Those who took the market, and a note for each default that declined it."""
    entries, refusals = [], dict[str, Declined]()
    for contender, wanted in field.items():
        try:
            outcome = work.here(Task(partial(_first_run, market, contender, with_ledger)))
        except Declined as refusal:
            if not contender.is_default or len(refusals) + 1 == len(field):
                raise
            refusals[contender.name] = refusal
            continue
        is_paced = contender.is_forecast(market) or outcome.multipliers is not None
        allowance = limits.allot(wanted, market, is_paced=is_paced)
        entries.append(Entry(contender, outcome, is_paced, allowance))
    return entries, [caveats.left_out(name, refusal) for name, refusal in refusals.items()]


def _first_run(
    market: Market, contender: Contender, with_ledger: Contender | None, progress: Progress | None
) -> Outcome:
    ledger = contender is with_ledger and contender.keeps_ledger(market)
    return contender.run(market, ledger=ledger, progress=progress)


def compared(
    market: Market,
    entries: Sequence[Entry],
    left_out: Sequence[str],
    choices: Choices,
    work: Workload,
) -> Comparison:
    answers = work.grouped([_tasks(market, entry) for entry in entries])
    columns = [_column(market, entry, *own) for entry, own in zip(entries, answers, strict=True)]
    optimum, gaps = None, list(left_out)
    try:
        solver = choices.lp_solver or default_solver("lp")
        optimum = work.here(Task(lambda _: optimal_liquid_welfare(market, solver)))
    except Declined as refusal:
        gaps.append(f"The optimum of liquid welfare is not known: {refusal}.")
    if optimum:
        optimum = optimum.raised_to([each.liquid_welfare for each in columns])
        columns = [_measured_against(optimum, market, column, solver) for column in columns]
    baselines = [x.contender.name for x in entries if x.contender.is_baseline(market)]
    notes = caveats.notes(columns, baselines, optimum, gaps)
    return Comparison(
        optimal_liquid_welfare=optimum.value if optimum else None,
        optimum_exact=bool(optimum and optimum.exact),
        notes=tuple(dict.fromkeys(notes)),
        mechanisms=tuple(columns),
    )


def _tasks(market: Market, entry: Entry) -> list[Task]:
    """The audit, then the other orders, which keep the progress moving while it runs."""
    contender, outcome, _, allowance = entry
    audit = Task(partial(judged, market, contender, outcome, allowance.lies), 1 + allowance.lies)
    orders = other_orders(len(market.bidders), allowance.orders, contender.seed)
    return [audit, *(Task(partial(awards_in_order, market, contender, x)) for x in orders)]


def _column(
    market: Market, entry: Entry, judgement: Judgement, *reordered: Sequence[Award]
) -> Column:
    outcome = entry.outcome
    slack = money_slack(market, outcome)
    return Column(
        mechanism=entry.contender.name,
        **attrs.asdict(measure(market, outcome), recurse=False),
        share_of_optimum=None,
        properties=judgement.verdicts,
        evidence=judgement.evidence,
        bidders=outcome.bidders,
        forecast=entry.is_paced,
        overcharged=sum(award.utility < -slack for award in outcome.bidders),
        lies=judgement.lies,
        merged_by=entry.contender.merged_by(market),
        orders=ranges_over([outcome.bidders, *reordered]) if reordered else None,
        multipliers=outcome.multipliers,
        notes=outcome.notes,
    )


def _measured_against(
    optimum: Optimum, market: Market, column: Column, solver: SolverRef
) -> Column:
    column = attrs.evolve(column, share_of_optimum=ratio(column.liquid_welfare, optimum.value))
    if span := column.merged_by and welfare_range(market, column.bidders, solver):
        return attrs.evolve(column, welfare_range=Spread.of([span.low, span.high, column.welfare]))
    return column
