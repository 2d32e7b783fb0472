"""Which mechanisms are analysed, and which of the user's options go to each."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import attrs

from clinchkit.analysis.ledger import Ledger
from clinchkit.base.arguments import check_choice, listed
from clinchkit.base.errors import Declined, InputError
from clinchkit.base.notes import Note
from clinchkit.certification.subject import Subject
from clinchkit.host.interfaces import Mechanism
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism, get_solver, portable
from clinchkit.host.parameters import share_out
from clinchkit.host.registry import known_as, registry
from clinchkit.host.runner import (
    as_taken,
    default_mechanism,
    missing_features,
    run,
    takes_solver,
    tunable,
)
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, rescored
from clinchkit.model.variants import ValueRule, merged


@attrs.frozen(eq=False, kw_only=True)
class Contender:
    """A mechanism, with those of the user's options that it can take. It can go to a worker."""

    name: str
    mechanism: MechanismRef
    solver: SolverRef | None
    base: MechanismRef | None
    value: ValueRule | None
    parameters: Mapping[str, Any] | None = None
    seed: int = 0
    start: int = 0
    is_optional: bool = False
    """Nobody asked for it by name, so it is left out if it declines."""
    always_merges: bool = False
    """It gets merged values even if it could take the true ones."""

    @property
    def subject(self) -> Subject:
        """The same auction, as the checkers are given it."""
        tuning: dict[str, Any] = {"value": self.value, "parameters": self.parameters or {}}
        return Subject(self.mechanism, self.solver, self.base, seed=self.seed, **tuning)

    def allocator(self, market: Market) -> Mechanism:
        """The mechanism that decides clicks and payments: a lottery leaves that to its base."""
        mechanism = get_mechanism(self.base or self.mechanism)
        return default_mechanism(market) if "base" in mechanism.accepts else mechanism

    def other_starts(self, market: Market) -> list["Contender"]:
        """Where there can be several equilibria, the searches that may find the others."""
        starts = range(self.start + 1, self.allocator(market).starts)
        return [attrs.evolve(self, start=start) for start in starts]

    def has_role(self, role: str, market: Market) -> bool:
        return role in self.allocator(market).roles

    def keeps_ledger(self, market: Market) -> bool:
        both = (get_mechanism(self.mechanism), self.allocator(market))
        return all("ledger" in each.accepts for each in both)

    def merged_by(self, market: Market) -> ValueRule | None:
        needs_it = "values" in missing_features(self.allocator(market), market)
        return self.value if needs_it or self.always_merges else None

    def sees(self, market: Market) -> tuple[Market, list[Note]]:
        """The market as it is given it, and a note on each change."""
        return as_taken(self.allocator(market), market, self.value)

    def ledger(self, market: Market, outcome: Outcome) -> Ledger:
        step = market.tick if self.allocator(market).uses_tick else None
        return Ledger(self.sees(market)[0], outcome, step)

    def run(self, market: Market, **options: Any) -> Outcome:
        names = ("solver", "base", "seed", "start", "value", "parameters")
        options |= {name: getattr(self, name) for name in names}
        if self.always_merges and self.value:
            return rescored(run(merged(market, self.value), self.mechanism, **options), market)
        return run(market, self.mechanism, **options)


@attrs.frozen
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
        self,
        market: Market,
        mechanisms: Sequence[MechanismRef],
        current: MechanismRef | None = None,
    ) -> list[Contender]:
        """Who is compared: by default, the default mechanism, the baselines and the forecasts.

        The `current` auction comes second, and is never left out.
        """
        named = listed(mechanisms, "mechanisms")
        lead = known_as(default_mechanism(market, self.solver))
        chosen = [*(named or [lead, *_names_with("baseline"), *_names_with("forecast")])]
        if current and name_of(current) not in map(name_of, chosen):
            chosen.append(current)
        # An LP solver finds the optimum, so it has a use even if no mechanism takes it.
        field = self.contenders(chosen, solver_needed=not self.lp_solver)
        field = [attrs.evolve(each, is_optional=not named) for each in field]
        if not current:
            return field
        today = next(each for each in field if each.name == name_of(current))
        if not (others := [each for each in field if each is not today]):
            raise InputError("is the only auction; name another with `mechanism=`", "current")
        return [others[0], attrs.evolve(today, is_optional=False), *others[1:]]

    def one(self, market: Market, mechanism: MechanismRef | None) -> Contender:
        """By default, the clinching auction."""
        return self.contenders([mechanism or known_as(default_mechanism(market, self.solver))])[0]

    def contenders(
        self, mechanisms: Sequence[MechanismRef], *, solver_needed: bool = True
    ) -> list[Contender]:
        """Give each choice to the mechanisms that take it; at least one must."""
        field = [self._contender(reference) for reference in dict.fromkeys(mechanisms)]
        if self.solver and solver_needed and not any(each.solver for each in field):
            raise Declined("none of these mechanisms can use that `solver=`; leave it out")
        if self.base and not any(each.base for each in field):
            raise Declined("none of these mechanisms takes a `base=`; add one that draws lots")
        base = get_mechanism(self.base) if self.base else None
        owners = [tunable(get_mechanism(x.mechanism), base if x.base else None) for x in field]
        parts = share_out(self.parameters, owners)
        return [
            attrs.evolve(each, parameters=parts[owner.name])
            for each, owner in zip(field, owners, strict=True)
        ]

    def _contender(self, reference: MechanismRef) -> Contender:
        mechanism = get_mechanism(reference)
        fits = self.solver is not None and takes_solver(mechanism, get_solver(self.solver))
        return Contender(
            name=known_as(mechanism),
            mechanism=portable("mechanism", reference),
            solver=portable("solver", self.solver) if fits else None,
            base=portable("mechanism", self.base) if "base" in mechanism.accepts else None,
            value=self.value,
            seed=self.seed,
        )


def name_of(mechanism: MechanismRef) -> str:
    return known_as(get_mechanism(mechanism))


def _names_with(role: str) -> list[str]:
    return [known_as(each) for each in registry().with_role("mechanism", role)]
