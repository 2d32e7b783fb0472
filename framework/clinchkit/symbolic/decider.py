"""Asks z3 for a point at which some statements hold. Only its "there is none" is taken on trust."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from clinchkit.base.amounts import to_fast
from clinchkit.base.errors import needing_extra
from clinchkit.symbolic.atoms import Point, is_whole
from clinchkit.symbolic.logic import Statement, holds
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.smtlib import Script, symbol

QUESTION_SECONDS = 30
_REAL_STEPS, _WHOLE_STEPS = 200_000, 30_000  # of z3's own count, for a first try
_DECIMALS = (3, 12, 40)


def load_z3() -> Any:
    with needing_extra("proofs"):
        import z3
    return z3


class Decider:
    """A stack of assumptions, and the question whether they can all hold."""

    def __init__(self) -> None:
        self._z3 = z3 = load_z3()
        self._context = z3.Context()  # its own, for repeatable answers
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._solver.set(ctrl_c=False, timeout=1000 * QUESTION_SECONDS)
        self._script = Script()
        self._assumed: list[Statement] = []
        self._unknowns: dict[str, Any] = {}
        self._steps = 0  # no limit

    @contextmanager
    def assuming(self, *statements: Statement) -> Iterator[None]:
        assumed, defined = len(self._assumed), len(self._script.defined)
        self._solver.push()
        try:
            self.assume(*statements)
            yield
        finally:
            self._solver.pop()
            del self._assumed[assumed:]
            while len(self._script.defined) > defined:
                self._script.defined.popitem()

    def assume(self, *statements: Statement) -> None:
        """Until the innermost `assuming` ends."""
        self._assumed += statements
        for statement in statements:
            self._script.require(statement)
        self._solver.from_string(self._script.taken())

    def allows(self, *statements: Statement) -> bool:
        with self.assuming(*statements):
            return self._satisfied() is not None

    def point(self, names: Sequence[str]) -> Point | None:
        """Rational numbers for `names` that meet the assumptions, or None if no real ones do."""
        if (solver := self._satisfied()) is None:
            return None
        model, inexact = solver.model(), self._z3.AlgebraicNumRef
        found = [model.eval(self._unknown(name), model_completion=True) for name in names]
        for decimals in _DECIMALS:
            near = [x.approx(decimals) if isinstance(x, inexact) else x for x in found]
            point = Point(zip(names, [to_fast(x.as_string()) for x in near], strict=True))
            if all(holds(statement, point) for statement in self._assumed):
                return point
        reason = "z3 found only irrational amounts for a path, and no market holds those"
        raise Obstacle(reason, "undecided")

    def _satisfied(self) -> Any:
        """A solver that has a model, or None if there is no model."""
        z3 = self._z3
        for solver in self._solvers():
            if (answer := z3.Z3_solver_check(self._context.ref(), solver.solver)) != z3.Z3_L_UNDEF:
                return solver if answer == z3.Z3_L_TRUE else None
        reason = f"z3 gave up on a question, for which it has {QUESTION_SECONDS} s"
        raise Obstacle(reason, "undecided")

    def _solvers(self) -> Iterator[Any]:
        """First the one that holds the assumptions. If the question is hard, new ones follow.

        A search among whole numbers mostly ends at once or strays for good, so it is best begun
        again, with another seed and a few more steps.
        """
        steps = (
            _WHOLE_STEPS if self._script.defined else 0 if self._script.is_linear else _REAL_STEPS
        )
        if steps > self._steps:
            self._steps = steps
            self._solver.set(rlimit=steps)
        yield self._solver
        if not any(map(is_whole, self._script.declared)):
            yield from [self._afresh("qfnra-nlsat", QUESTION_SECONDS)] if self._steps else ()
            return
        deadline, seed = time.monotonic() + QUESTION_SECONDS, 0
        while (seconds := deadline - time.monotonic()) > 0:
            steps, seed = int(_WHOLE_STEPS * 1.5**seed), seed + 1
            tactic = "smt" if seed % 2 else "default"
            yield self._afresh(tactic, seconds, random_seed=seed, rlimit=min(steps, 2**31))

    def _afresh(self, tactic: str, seconds: float, **settings: int) -> Any:
        solver = self._z3.Tactic(tactic, self._context).solver()
        solver.set(ctrl_c=False, timeout=1 + int(1000 * seconds), **settings)
        solver.add(self._solver.assertions())
        return solver

    def _unknown(self, name: str) -> Any:
        if name not in self._unknowns:
            make = self._z3.Int if is_whole(name) else self._z3.Real
            self._unknowns[name] = make(symbol(name), self._context)
        return self._unknowns[name]
