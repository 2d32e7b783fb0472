"""Asks z3 for a point at which some statements hold. Only its "there is none" is taken on trust."""

import operator
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any, TypeVar

from clinchkit.base.amounts import to_fast
from clinchkit.base.errors import needing_extra
from clinchkit.symbolic.algebra import Point, Polynomial
from clinchkit.symbolic.interrupts import interruptibly
from clinchkit.symbolic.logic import (
    ABOVE,
    BELOW,
    ZERO,
    AllOf,
    AnyOf,
    Condition,
    Fork,
    Statement,
    holds,
)
from clinchkit.symbolic.obstacles import Obstacle, OutOfTime

T = TypeVar("T")
QUESTION_SECONDS = 30
_NONLINEAR_STEPS = 200_000  # of z3's own count, before its complete method takes over
_DECIMALS = (3, 12, 40)
_RELATIONS = {
    BELOW: operator.lt,
    BELOW | ZERO: operator.le,
    ZERO: operator.eq,
    ABOVE | ZERO: operator.ge,
    ABOVE: operator.gt,
    BELOW | ABOVE: operator.ne,
}


def load_z3() -> Any:
    with needing_extra("proofs"):
        import z3
    return z3


def deciding(work: Callable[["Decider"], T], deadline: float) -> T:
    """`work(decider)`, until Ctrl-C or the `deadline`: a `time.time()`, which workers share."""
    running: list[Decider] = []

    def run() -> T:
        running.append(Decider(deadline))
        try:
            return work(running[0])
        finally:
            running.clear()

    def stop() -> None:
        for decider in running.copy():
            decider.stop()

    return interruptibly(run, stop)


class Decider:
    """A stack of assumptions, and the question whether they can all hold."""

    def __init__(self, deadline: float) -> None:
        self._z3 = z3 = load_z3()
        self._context = z3.Context()  # its own, for threads and for repeatable answers
        self._deadline = deadline
        self._solver = self._tuned(z3.SimpleSolver(ctx=self._context))
        self._assumed: list[Statement] = []
        self._unknowns: dict[str, Any] = {}
        self._terms: dict[Polynomial, Any] = {}
        self._conditions: dict[Condition, Any] = {}
        self._nonlinear = False

    def stop(self) -> None:
        self._deadline = 0
        self._context.interrupt()

    def is_late(self) -> bool:
        return time.time() > self._deadline

    def check_time(self) -> None:
        if self.is_late():
            raise OutOfTime

    @contextmanager
    def assuming(self, *statements: Statement) -> Iterator[None]:
        before = len(self._assumed)
        self._solver.push()
        try:
            for statement in statements:
                self.assume(statement)
            yield
        finally:
            self._solver.pop()
            del self._assumed[before:]

    def assume(self, statement: Statement) -> None:
        """Until the innermost `assuming` ends."""
        self._assumed.append(statement)
        formula = self._formula(statement)
        self._z3.Z3_solver_assert(self._context.ref(), self._solver.solver, formula.as_ast())

    def allows(self, *statements: Statement) -> bool:
        with self.assuming(*statements):
            return self._satisfied() is not None

    def point(self, names: Sequence[str]) -> Point | None:
        """Rational numbers for `names` that meet the assumptions, or None if no real ones do."""
        if (solver := self._satisfied()) is None:
            return None
        model = solver.model()
        found = [model.eval(self._unknown(name), model_completion=True) for name in names]
        for decimals in _DECIMALS:
            near = [x if isinstance(x, self._z3.RatNumRef) else x.approx(decimals) for x in found]
            point = {name: to_fast(x.as_string()) for name, x in zip(names, near, strict=True)}
            if all(holds(statement, point) for statement in self._assumed):
                return point
        raise Obstacle("z3 found only irrational amounts for a path, and no market holds those")

    def _satisfied(self) -> Any:
        """A solver that has a model, or None if there is no model."""
        self.check_time()
        z3, solver = self._z3, self._solver
        answer = z3.Z3_solver_check(self._context.ref(), solver.solver)
        if answer == z3.Z3_L_UNDEF and self._nonlinear:
            self.check_time()
            solver = self._tuned(z3.Tactic("qfnra-nlsat", self._context).solver())
            solver.add(self._solver.assertions())
            answer = z3.Z3_solver_check(self._context.ref(), solver.solver)
        if answer == z3.Z3_L_UNDEF:
            self.check_time()
            raise Obstacle(f"z3 gave up on a question, for which it has {QUESTION_SECONDS} s")
        return solver if answer == z3.Z3_L_TRUE else None

    def _tuned(self, solver: Any) -> Any:
        seconds = min(QUESTION_SECONDS, max(0, self._deadline - time.time()) + 0.1)
        solver.set(ctrl_c=False, timeout=int(1000 * seconds))
        return solver

    def _formula(self, statement: Statement) -> Any:
        z3 = self._z3
        match statement:
            case Condition(polynomial, signs):
                if statement not in self._conditions:
                    self._conditions[statement] = _RELATIONS[signs](self._term(polynomial), 0)
                return self._conditions[statement]
            case AllOf(parts):
                return self._joined(z3.Z3_mk_and, parts)
            case AnyOf(parts):
                return self._joined(z3.Z3_mk_or, parts)
            case Fork(condition, yes, no):
                arms = [self._formula(each) for each in (condition, yes, no)]
                made = z3.Z3_mk_ite(self._context.ref(), *[each.as_ast() for each in arms])
                return z3.BoolRef(made, self._context)

    def _joined(self, join: Any, statements: Sequence[Statement]) -> Any:
        """By z3's C interface: `z3.And` and `z3.Or` take longer than most questions do."""
        parts = [self._formula(each) for each in statements]
        array = (self._z3.Ast * len(parts))(*[each.as_ast() for each in parts])
        return self._z3.BoolRef(join(self._context.ref(), len(parts), array), self._context)

    def _term(self, polynomial: Polynomial) -> Any:
        if polynomial not in self._terms:
            if not self._nonlinear and any(len(monomial) > 1 for monomial, _ in polynomial):
                self._nonlinear = True
                self._solver.set(rlimit=_NONLINEAR_STEPS)
            terms = [
                reduce(operator.mul, map(self._unknown, monomial), self._number(factor))
                for monomial, factor in polynomial
            ]
            self._terms[polynomial] = reduce(operator.add, terms or [self._number(0)])
        return self._terms[polynomial]

    def _number(self, number: object) -> Any:
        return self._z3.RealVal(str(number), self._context)

    def _unknown(self, name: str) -> Any:
        if name not in self._unknowns:
            self._unknowns[name] = self._z3.Real(name, self._context)
        return self._unknowns[name]
