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
from clinchkit.host.interfaces import Mechanism, Options
from clinchkit.host.lookup import (
    MechanismRef,
    SolverRef,
    get_mechanism,
    get_solver,
    portable,
)
from clinchkit.host.parameters import read_parameters, recorded
from clinchkit.host.running import execute, fit_options, tunable
from clinchkit.host.workers import Workers
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, rescored
from clinchkit.model.variants import ValueRule, merged

DEFAULT_TIMEOUT = 10.0
_LONGEST_TIMEOUT = 86_400


@attrs.frozen(kw_only=True)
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
    def uses_tick(self) -> bool | None:
        reference = self.base or self.mechanism
        return None if reference is None else get_mechanism(reference).uses_tick

    @property
    def features(self) -> set[str]:
        """Those that it declares. An outside program has no way to."""
        parts = [set(get_mechanism(each).features) for each in (self.mechanism, self.base) if each]
        return set.intersection(*parts) if parts else set()

    @property
    def takes_draws(self) -> bool:
        return self.mechanism is not None and "draws" in get_mechanism(self.mechanism).accepts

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
        named = {key: getattr(part, "name", part) for key, part in parts.items() if part}
        names = {"command": self.command} if self.command else {k: str(v) for k, v in named.items()}
        return names | ({"value": self.value} if self.value else {})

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

    def tunables(self) -> list[Mechanism]:
        """The mechanism that takes the parameters; an outside program takes none."""
        if self.mechanism is None:
            return []
        return [
            tunable(get_mechanism(self.mechanism), get_mechanism(self.base) if self.base else None)
        ]

    def recorded_parameters(self) -> dict[str, Any]:
        read = [read_parameters(each, self.parameters) for each in self.tunables()]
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
    """Runs the subject, and remembers the largest tolerance that any of its outcomes was given."""

    def __init__(self, subject: Subject, cap: Fraction) -> None:
        self._subject, self._run, self._cap = subject, subject.runner(), cap
        self.uses_tick, self.tolerance = subject.uses_tick, Fraction(0)
        self.redraw = self._redraw if subject.takes_draws else None
        self.runs = 0
        self.runs_left: int | None = None
        self.fault: Fault | None = None

    def __call__(self, market: Market) -> Outcome:
        self._spend(1)
        return self._watched(self._run, market)

    def with_options(self, market: Market, **options: Any) -> Outcome:
        """A run that no limit counts. An outside program takes no options."""
        return self._watched(self._subject.runner(**options), market)

    def _redraw(self, market: Market, draws: int) -> Outcome:
        return self.with_options(market, draws=draws)

    def side_by_side(self, pool: Workers, markets: Sequence[Market]) -> list[Outcome]:
        self._afford(len(markets))
        tasks = [(self._subject.for_workers(), market) for market in markets]
        outcomes = pool.map(_run_elsewhere, tasks)
        self._spend(len(markets))
        return list(map(self._noted, outcomes))

    def _afford(self, runs: int) -> None:
        if self.runs_left is not None and self.runs_left < runs:
            raise OutOfRuns("The limit on reruns was reached; `max_runs=` allows more.")

    def _spend(self, runs: int) -> None:
        self._afford(runs)
        if self.runs_left is not None:
            self.runs_left -= runs

    def _watched(self, run: Callable[[Market], Outcome], market: Market) -> Outcome:
        self.runs, started = self.runs + 1, time.monotonic()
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
