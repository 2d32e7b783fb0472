"""The auction under test: a plugin with its options, or an outside program."""

from collections.abc import Callable
from fractions import Fraction

import attrs

from clinchkit.base.errors import InputError
from clinchkit.host import program
from clinchkit.host.case import applied_tolerance
from clinchkit.host.interfaces import Options
from clinchkit.host.lookup import (
    MechanismRef,
    SolverRef,
    get_mechanism,
    get_solver,
    portable,
)
from clinchkit.host.running import execute, fit_options
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome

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

    def __attrs_post_init__(self) -> None:
        if self.command is not None and (self.mechanism or self.solver or self.base):
            raise InputError("--command cannot go with --mechanism, --solver or --base")
        if not 0 < self.timeout <= _LONGEST_TIMEOUT:
            raise InputError(f"must be above 0 and at most {_LONGEST_TIMEOUT:,}", "--timeout")

    @property
    def uses_tick(self) -> bool | None:
        reference = self.base or self.mechanism
        return None if reference is None else get_mechanism(reference).uses_tick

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
        return {"command": self.command} if self.command else {k: str(v) for k, v in named.items()}

    def runner(self) -> Callable[[Market], Outcome]:
        if (line := self.command) is not None:
            return lambda market: program.ask(line, market, self.timeout)
        if self.mechanism is None:
            raise InputError("name the auction with --mechanism or --command")
        mechanism = get_mechanism(self.mechanism)
        asked = Options(
            solver=get_solver(self.solver) if self.solver else None,
            base=get_mechanism(self.base) if self.base else None,
            seed=self.seed,
        )
        options = fit_options(mechanism, asked)
        return lambda market: execute(mechanism, market, options)


class Runner:
    """Runs the subject, and remembers the largest tolerance that any of its outcomes was given."""

    def __init__(self, subject: Subject, cap: Fraction) -> None:
        self._run, self._cap = subject.runner(), cap
        self.uses_tick, self.tolerance = subject.uses_tick, Fraction(0)
        self.market: Market | None = None
        """The last one run, to show if it went wrong."""

    def __call__(self, market: Market) -> Outcome:
        self.market = market
        outcome = self._run(market)
        if not outcome.exact:
            self.tolerance = max(self.tolerance, applied_tolerance(outcome, self._cap))
        return outcome
