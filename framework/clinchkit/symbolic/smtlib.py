"""Statements as SMT-LIB text, which is how z3 gets each question and how other solvers can."""

from collections.abc import Iterable

from clinchkit.base.amounts import Fast
from clinchkit.symbolic.algebra import Monomial, memoized, names_in, scaled, whole_multiple
from clinchkit.symbolic.atoms import WHOLE, Atom, is_whole
from clinchkit.symbolic.logic import (
    ABOVE,
    BELOW,
    ZERO,
    AllOf,
    AnyOf,
    Condition,
    Fork,
    Statement,
    definition,
)

_RELATIONS = {
    BELOW: "<",
    BELOW | ZERO: "<=",
    ZERO: "=",
    ABOVE | ZERO: ">=",
    ABOVE: ">",
    BELOW | ABOVE: "distinct",
}


class Script:
    """Writes commands. Each unknown is declared, and each atom defined, before its first use."""

    def __init__(self) -> None:
        self.declared: set[str] = set()
        self.defined: dict[Atom, None] = {}
        """In order, so that those of a scope can be dropped at its end."""
        self.is_linear = True
        self._commands: list[str] = []

    @property
    def logic(self) -> str:
        """The narrowest that holds what has been written."""
        sorts = {"I" if is_whole(name) else "R" for name in self.declared} or {"R"}
        return f"QF_{'L' if self.is_linear else 'N'}{''.join(sorted(sorts))}A"

    def add(self, command: str) -> None:
        self._commands.append(command)

    def require(self, statement: Statement) -> None:
        self.add(f"(assert {self.formula(statement)})")

    def taken(self) -> str:
        """The commands since the last call."""
        commands, self._commands = self._commands, []
        return "\n".join(commands)

    def formula(self, statement: Statement) -> str:
        match statement:
            case Condition():
                text, names, is_linear = _comparison(statement)
                self.is_linear &= is_linear
                self.introduce(names)
                return text
            case AllOf(parts):
                return joined("and", [self.formula(each) for each in parts], "true")
            case AnyOf(parts):
                return joined("or", [self.formula(each) for each in parts], "false")
            case Fork(condition, yes, no):
                return f"(ite {' '.join(map(self.formula, (condition, yes, no)))})"

    def introduce(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.declared:
                self.declared.add(name)
                self.add(f"(declare-const {symbol(name)} {'Int' if is_whole(name) else 'Real'})")
            if isinstance(name, Atom) and name not in self.defined:
                self.defined[name] = None
                self.require(definition(name))


def symbol(name: str) -> str:
    if isinstance(name, Atom):
        return name.removeprefix(WHOLE)
    return f"{name.removeprefix(WHOLE)}_units" if is_whole(name) else name


def joined(operator: str, parts: list[str], neutral: str) -> str:
    """SMT-LIB wants two operands or more."""
    return f"({operator} {' '.join(parts)})" if len(parts) > 1 else parts[0] if parts else neutral


@memoized
def _comparison(condition: Condition) -> tuple[str, list[str], bool]:
    """With whole coefficients and no minus sign, so that whole unknowns need no reals."""
    polynomial = scaled(condition.polynomial, whole_multiple(condition.polynomial))
    names = names_in(polynomial)
    real = not all(map(is_whole, names))
    left, right = (
        joined(
            "+", [_term(m, abs(x), real) for m, x in polynomial if x * sign > 0], _term((), 0, real)
        )
        for sign in (1, -1)
    )
    is_linear = all(len(monomial) < 2 for monomial, _ in polynomial)
    return f"({_RELATIONS[condition.signs]} {left} {right})", names, is_linear


def _term(monomial: Monomial, factor: Fast, real: bool) -> str:
    number = f"{factor}.0" if real else str(factor)
    unknowns = [f"(to_real {symbol(x)})" if real and is_whole(x) else symbol(x) for x in monomial]
    return joined("*", unknowns if factor == 1 else [number, *unknowns], number)
