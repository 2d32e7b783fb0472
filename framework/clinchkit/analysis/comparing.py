"""`compare`: mechanisms side by side on one market."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.analysis.optimum import optimal_liquid_welfare
from clinchkit.base.arguments import listed
from clinchkit.base.display import Displayed
from clinchkit.base.errors import Declined
from clinchkit.certification.auditing import check
from clinchkit.host.case import Verdict
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism, get_solver
from clinchkit.host.registry import registry
from clinchkit.host.running import default_mechanism, default_solver, run, takes_solver
from clinchkit.model.market import Market, check_market
from clinchkit.model.measures import Measures, measure, ratio
from clinchkit.model.outcome import Award

DEFAULT_LIES = 60
_TRUTHFUL_BIDS = (
    "Every mechanism is run on truthful bids. Under gsp and first-price, and under vcg once a "
    "budget binds, bidders would not make those bids, so these baselines' figures are no forecast."
)


@attrs.frozen
class Contender:
    """A mechanism, with those of the user's solver and base that it can take."""

    mechanism: MechanismRef
    solver: SolverRef | None = None
    base: MechanismRef | None = None

    @property
    def name(self) -> str:
        return get_mechanism(self.mechanism).name

    @property
    def keeps_ledger(self) -> bool:
        return "ledger" in get_mechanism(self.base or self.mechanism).accepts

    @property
    def arguments(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)


@attrs.frozen(kw_only=True)
class Column(Measures):
    """One mechanism's figures. `evidence` holds a sentence for each property that is violated."""

    mechanism: str
    share_of_optimum: Fraction | None
    properties: dict[str, Verdict]
    evidence: dict[str, str]
    bidders: tuple[Award, ...]


@attrs.frozen(kw_only=True, repr=False)
class Comparison(Displayed):
    optimal_liquid_welfare: Fraction | None
    optimum_exact: bool
    notes: tuple[str, ...]
    mechanisms: tuple[Column, ...]


def compare(
    market: Market,
    mechanisms: Sequence[MechanismRef] = (),
    *,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    seed: int = 0,
    max_runs: int = DEFAULT_LIES,
    progress: Progress | None = None,
) -> Comparison:
    """Run and audit each mechanism: by default, the clinching auction and the three baselines.

    `max_runs` limits the lies tried against each. An LP `solver` also finds the optimum.
    """
    check_market(market)
    field = line_up(market, listed(mechanisms, "mechanisms"), solver, base)
    notes = (
        [_TRUTHFUL_BIDS]
        if any("baseline" in get_mechanism(x.mechanism).roles for x in field)
        else []
    )
    optimum, exact = None, False
    try:
        optimum, exact = optimal_liquid_welfare(market, _lp_solver(solver) or default_solver("lp"))
        notes += [] if exact else ["The optimum comes from a floating-point LP, and is not exact."]
    except Declined as refusal:
        notes.append(f"The optimum of liquid welfare is not known: {refusal}.")
    columns = []
    for done, contender in enumerate(field):
        if progress:
            progress(done, len(field))
        outcome = run(market, **contender.arguments, seed=seed)
        audit = check(market, **contender.arguments, seed=seed, max_runs=max_runs)
        figures = measure(market, outcome)
        share = ratio(figures.liquid_welfare, optimum)
        columns.append(
            Column(
                mechanism=contender.name,
                **attrs.asdict(figures, recurse=False),
                share_of_optimum=share and min(share, Fraction(1)),
                properties={each.property: each.verdict for each in audit.results},
                evidence={x.property: x.witness["summary"] for x in audit.results if x.witness},
                bidders=outcome.bidders,
            )
        )
        notes += outcome.notes
    if any("no-counterexample" in each.properties.values() for each in columns):
        notes.append(f"At most {max_runs:,} lies were tried against each; `max_runs=` tries more.")
    return Comparison(
        optimal_liquid_welfare=optimum,
        optimum_exact=exact,
        notes=tuple(dict.fromkeys(notes)),
        mechanisms=tuple(columns),
    )


def line_up(
    market: Market,
    mechanisms: Sequence[MechanismRef],
    solver: SolverRef | None,
    base: MechanismRef | None,
) -> list[Contender]:
    """Who is compared. An LP solver has a use even if no mechanism takes it."""
    baselines = [each.name for each in registry().with_role("mechanism", "baseline")]
    mechanisms = mechanisms or (default_mechanism(market, solver).name, *baselines)
    return contenders(mechanisms, solver, base, solver_needed=_lp_solver(solver) is None)


def _lp_solver(solver: SolverRef | None) -> SolverRef | None:
    return solver if solver and get_solver(solver).kind == "lp" else None


def contenders(
    mechanisms: Sequence[MechanismRef],
    solver: SolverRef | None,
    base: MechanismRef | None,
    *,
    solver_needed: bool = True,
) -> list[Contender]:
    """Give the solver and the base to the mechanisms that take them; at least one must."""
    field = []
    for reference in dict.fromkeys(mechanisms):
        mechanism = get_mechanism(reference)
        fits = solver is not None and takes_solver(mechanism, get_solver(solver))
        own_base = base if "base" in mechanism.accepts else None
        field.append(Contender(reference, solver if fits else None, own_base))
    if solver and solver_needed and not any(each.solver for each in field):
        raise Declined("none of these mechanisms can use that `solver=`; leave it out")
    if base and not any(each.base for each in field):
        raise Declined("none of these mechanisms takes a `base=`; add one that draws lots")
    return field
