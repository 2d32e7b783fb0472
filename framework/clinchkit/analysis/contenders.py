"""Which mechanisms are analysed, and which of the user's options go to each."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import attrs

from clinchkit.base.arguments import check_choice, listed
from clinchkit.base.errors import Declined
from clinchkit.host.interfaces import Mechanism
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism, get_solver, portable
from clinchkit.host.parameters import share_out
from clinchkit.host.registry import registry
from clinchkit.host.running import default_mechanism, missing_features, run, takes_solver, tunable
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome
from clinchkit.model.variants import ValueRule, merged


@attrs.frozen(eq=False)
class Contender:
    """A mechanism, with those of the user's options that it can take. It can go to a worker."""

    mechanism: MechanismRef
    solver: SolverRef | None
    base: MechanismRef | None
    value: ValueRule | None = None
    parameters: Mapping[str, Any] | None = None
    seed: int = 0
    is_default: bool = False
    """Nobody asked for it by name, so it is left out if it declines."""

    @property
    def name(self) -> str:
        return get_mechanism(self.mechanism).name

    @property
    def tunable(self) -> Mechanism:
        base = get_mechanism(self.base) if self.base else None
        return tunable(get_mechanism(self.mechanism), base)

    def allocator(self, market: Market) -> Mechanism:
        """The mechanism that decides clicks and payments: a lottery leaves that to its base."""
        mechanism = get_mechanism(self.base or self.mechanism)
        return default_mechanism(market) if "base" in mechanism.accepts else mechanism

    def is_forecast(self, market: Market) -> bool:
        return "forecast" in self.allocator(market).roles

    def is_baseline(self, market: Market) -> bool:
        return "baseline" in self.allocator(market).roles

    def keeps_ledger(self, market: Market) -> bool:
        both = (get_mechanism(self.mechanism), self.allocator(market))
        return all("ledger" in each.accepts for each in both)

    def needs_merging(self, market: Market) -> bool:
        both = (get_mechanism(self.mechanism), self.allocator(market))
        return any("values" in missing_features(each, market) for each in both)

    def merged_by(self, market: Market) -> ValueRule | None:
        return self.value if self.needs_merging(market) else None

    def sees(self, market: Market) -> Market:
        rule = self.merged_by(market)
        return merged(market, rule) if rule else market

    def run(self, market: Market, **options: Any) -> Outcome:
        return run(
            market,
            self.mechanism,
            solver=self.solver,
            base=self.base,
            seed=self.seed,
            value=self.value,
            parameters=self.parameters,
            **options,
        )


@attrs.frozen(kw_only=True)
class Choices:
    """The options that the user gave for all the mechanisms at once."""

    solver: SolverRef | None
    base: MechanismRef | None
    value: ValueRule | None
    parameters: Mapping[str, Any] | None
    seed: int = 0

    def __attrs_post_init__(self) -> None:
        if self.value is not None:
            check_choice(self.value, get_args(ValueRule), "value")

    @property
    def lp_solver(self) -> SolverRef | None:
        is_lp = self.solver and get_solver(self.solver).kind == "lp"
        return portable("solver", self.solver) if is_lp else None


def line_up(
    market: Market, mechanisms: Sequence[MechanismRef], choices: Choices
) -> list[Contender]:
    """Who is compared: by default, the default mechanism, the baselines and the forecasts."""
    named = listed(mechanisms, "mechanisms")
    lead = default_mechanism(market, choices.solver).name
    defaults = (lead, *_names_with("baseline"), *_names_with("forecast"))
    # An LP solver finds the optimum, so it has a use even if no mechanism takes it.
    field = contenders(named or defaults, choices, solver_needed=not choices.lp_solver)
    return [attrs.evolve(each, is_default=not named) for each in field]


def _names_with(role: str) -> list[str]:
    return [each.name for each in registry().with_role("mechanism", role)]


def contenders(
    mechanisms: Sequence[MechanismRef], choices: Choices, *, solver_needed: bool = True
) -> list[Contender]:
    """Give each choice to the mechanisms that take it; at least one must."""
    field = [_contender(reference, choices) for reference in dict.fromkeys(mechanisms)]
    if choices.solver and solver_needed and not any(each.solver for each in field):
        raise Declined("none of these mechanisms can use that `solver=`; leave it out")
    if choices.base and not any(each.base for each in field):
        raise Declined("none of these mechanisms takes a `base=`; add one that draws lots")
    parts = share_out(choices.parameters, [each.tunable for each in field])
    return [attrs.evolve(each, parameters=parts[each.tunable.name]) for each in field]


def _contender(reference: MechanismRef, choices: Choices) -> Contender:
    mechanism, solver = get_mechanism(reference), choices.solver
    fits = solver is not None and takes_solver(mechanism, get_solver(solver))
    return Contender(
        portable("mechanism", reference),
        portable("solver", solver) if fits else None,
        portable("mechanism", choices.base) if "base" in mechanism.accepts else None,
        choices.value,
        seed=choices.seed,
    )
