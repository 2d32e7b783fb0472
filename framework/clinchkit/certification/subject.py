"""The auction under test: a plugin with its options, or an outside program."""

import time
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import ClinchError, InputError, OutOfRuns
from clinchkit.host import program
from clinchkit.host.case import applied_tolerance
from clinchkit.host.interfaces import Mechanism, Options, PropertyChecker
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism, get_solver, portable
from clinchkit.host.parameters import read_parameters, recorded, share_out
from clinchkit.host.prior import Prior
from clinchkit.host.registry import Component, known_as, registry
from clinchkit.host.runner import execute, fit_options, takes_solver, tunable
from clinchkit.host.workers import Workers
from clinchkit.model.market import FEATURES, Market
from clinchkit.model.outcome import Outcome, rescored
from clinchkit.model.variants import ValueRule, merged

DEFAULT_TIMEOUT = 10.0
_LONGEST_TIMEOUT = 86_400


@attrs.frozen
class Subject:
    mechanism: MechanismRef | None = None
    solver: SolverRef | None = None
    base: MechanismRef | None = None
    command: str | None = None
    timeout: float = DEFAULT_TIMEOUT
    seed: int = 0
    value: ValueRule | None = None
    parameters: Mapping[str, Any] = attrs.field(factory=dict, hash=False)

    def __attrs_post_init__(self) -> None:
        if self.command is not None and (self.mechanism or self.solver or self.base):
            raise InputError("`command=` cannot go with `mechanism=`, `solver=` or `base=`")
        if not 0 < self.timeout <= _LONGEST_TIMEOUT:
            raise InputError(f"must be above 0 and at most {_LONGEST_TIMEOUT:,}", "timeout")

    @property
    def _mechanisms(self) -> list[Mechanism]:
        """The mechanism, and then any base that the user named. An outside program has none."""
        return [get_mechanism(each) for each in (self.mechanism, self.base) if each]

    @property
    def uses_tick(self) -> bool | None:
        return next((each.uses_tick for each in reversed(self._mechanisms)), None)

    @property
    def prior(self) -> Prior | None:
        return next((each.prior for each in self._mechanisms if each.prior), None)

    @property
    def takes_draws(self) -> bool:
        return any("draws" in each.accepts for each in self._mechanisms[:1])

    @property
    def features(self) -> set[str]:
        """Those that it declares, and that its base, or else some default one, can take."""
        if not (named := self._mechanisms):
            return set()
        bases = named[-1:]
        if "base" in named[0].accepts and not self.base:
            solver = get_solver(self.solver) if self.solver else None
            defaults = registry().with_role("mechanism", "default")
            bases = [each for each in defaults if not solver or takes_solver(each, solver)]
        return {x for base in bases for x in base.features if x in named[0].features} & FEATURES

    @property
    def solver_kind(self) -> str | None:
        """That of the solver which the user chose, by its name or through a base."""
        solver = self.solver or (get_mechanism(self.base).default_solver if self.base else None)
        return get_solver(solver).kind if solver else None

    def for_workers(self) -> "Subject":
        return attrs.evolve(
            self,
            mechanism=portable("mechanism", self.mechanism),
            solver=portable("solver", self.solver),
            base=portable("mechanism", self.base),
        )

    def names(self) -> dict[str, str]:
        """How a certificate refers to it."""
        parts = {"mechanism": self.mechanism, "base": self.base, "solver": self.solver}
        named = {"command": self.command, **parts, "value": self.value}
        return {key: x if isinstance(x, str) else known_as(x) for key, x in named.items() if x}

    def components(self) -> dict[str, Component]:
        """The plugins that are run, by the part that each plays."""
        if self.mechanism is None:
            return {"solver": get_solver(self.solver)} if self.solver else {}
        mechanism, options = self.fitted()
        parts = {"mechanism": mechanism, "base": options.base, "solver": options.solver}
        return {key: part for key, part in parts.items() if part}

    def runner(self, **changes: Any) -> Callable[[Market], Outcome]:
        if (line := self.command) is not None:
            return lambda market: self._ask(line, market)
        mechanism, options = self.fitted()
        options = attrs.evolve(options, **changes)
        return lambda market: execute(mechanism, market, options)

    def fitted(self, *, exact: bool = False) -> tuple[Mechanism, Options]:
        if self.mechanism is None:
            raise InputError("name the auction with `mechanism=` or `command=`")
        mechanism = get_mechanism(self.mechanism)
        asked = Options(
            solver=get_solver(self.solver) if self.solver else None,
            base=get_mechanism(self.base) if self.base else None,
            seed=self.seed,
            exact=exact,
            value=self.value,
            parameters=self.parameters,
        )
        return mechanism, fit_options(mechanism, asked)

    def _tunables(self) -> list[Mechanism]:
        """The mechanism that takes the parameters; an outside program takes none."""
        named = self._mechanisms
        return [tunable(named[0], named[-1])] if named else []

    def tuned(
        self, checkers: Sequence[PropertyChecker], given: Mapping[str, Any] | None
    ) -> tuple["Subject", dict[str, dict[str, Any]]]:
        """With its part of the parameters `given`, and each checker's part by its name."""
        mechanisms = self._tunables()
        parts = share_out(given, mechanisms, checkers)
        return attrs.evolve(self, parameters=parts[mechanisms[0].name] if mechanisms else {}), parts

    def recorded_parameters(self) -> dict[str, Any]:
        read = [read_parameters(each, self.parameters) for each in self._tunables()]
        return recorded(next(iter(read), None))

    def _ask(self, line: str, market: Market) -> Outcome:
        if self.value and "values" in market.features:
            return rescored(program.ask(line, merged(market, self.value), self.timeout), market)
        return program.ask(line, market, self.timeout)


class Fault(NamedTuple):
    """A run that gave no outcome."""

    error: ClinchError
    market: Market
    timed_out: bool


class Runner:
    """Runs the subject, up to a `limit`, and remembers the largest tolerance that was applied."""

    def __init__(self, subject: Subject, cap: Fraction, limit: int | None = None) -> None:
        self._subject, self._run, self._cap, self._limit = subject, subject.runner(), cap, limit
        self.redraw = self._redraw if subject.takes_draws and limit != 0 else None
        self.runs, self.tolerance = 0, Fraction(0)
        self.fault: Fault | None = None

    @property
    def runs_left(self) -> int | None:
        return None if self._limit is None else self._limit - self.runs

    def __call__(self, market: Market) -> Outcome:
        self._afford(1)
        self.runs += 1
        return self._watched(self._run, market)

    def with_options(self, market: Market, **options: Any) -> Outcome:
        """A run that is not counted. An outside program takes no options."""
        return self._watched(self._subject.runner(**options), market)

    def _redraw(self, market: Market, draws: int) -> Outcome:
        return self.with_options(market, draws=draws)

    def side_by_side(self, pool: Workers, markets: Sequence[Market]) -> list[Outcome]:
        self._afford(len(markets))
        outcomes = pool.map(_run_elsewhere, [(self._subject.for_workers(), x) for x in markets])
        self.runs += len(markets)
        return list(map(self._noted, outcomes))

    def _afford(self, runs: int) -> None:
        if self.runs_left is not None and self.runs_left < runs:
            raise OutOfRuns("The limit on reruns was reached; `max_runs=` allows more.")

    def _watched(self, run: Callable[[Market], Outcome], market: Market) -> Outcome:
        started = time.monotonic()
        try:
            return self._noted(run(market))
        except ClinchError as error:
            self.fault = Fault(error, market, time.monotonic() - started >= self._subject.timeout)
            raise

    def _noted(self, outcome: Outcome) -> Outcome:
        if not outcome.exact:
            self.tolerance = max(self.tolerance, to_amount(applied_tolerance(outcome, self._cap)))
        return outcome


def _run_elsewhere(task: tuple[Subject, Market]) -> Outcome:
    subject, market = task
    return subject.runner()(market)
