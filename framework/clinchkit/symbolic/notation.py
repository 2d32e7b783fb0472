"""Formulas and conditions as text in Python's notation, and back again."""

import ast
from collections.abc import Mapping

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.symbolic.algebra import (
    ONE,
    Monomial,
    Polynomial,
    Ratio,
    is_constant,
    scaled,
    whole_multiple,
)
from clinchkit.symbolic.atoms import WHOLE, Atom, floor
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, Condition, compared, mirrored

_RELATIONS = {
    BELOW: ("<", ast.Lt),
    BELOW | ZERO: ("<=", ast.LtE),
    ZERO: ("==", ast.Eq),
    ABOVE | ZERO: (">=", ast.GtE),
    ABOVE: (">", ast.Gt),
    BELOW | ABOVE: ("!=", ast.NotEq),
}


class Notation:
    """`amounts` says what each name in the text stands for: an unknown, or so many of a unit."""

    def __init__(self, amounts: Mapping[str, Ratio]) -> None:
        self._amounts = amounts
        self._units = {name: unit for each in amounts.values() for (name,), unit in each.top}

    def write_ratio(self, ratio: Ratio) -> str:
        top, bottom = map(self._shown, ratio)
        scale = whole_multiple(top + bottom)
        above, below = (_sum(scaled(each, scale)) for each in (top, bottom))
        above = f"({above})" if len(top) > 1 else above
        text = f"{above}/{below if below.isalnum() else f'({below})'}"
        return min(_sum(top), text, key=len) if is_constant(bottom) else text

    def write_condition(self, condition: Condition) -> str:
        """With no minus sign, and the first unknown on the left."""
        polynomial, signs = self._shown(condition.polynomial), condition.signs
        factors = [factor for monomial, factor in polynomial if monomial]
        if factors[0] < 0:
            polynomial, signs = scaled(polynomial, -1), mirrored(signs)
        scale = 1 / abs(factors[0]) if len(factors) == 1 else whole_multiple(polynomial)
        left, right = (
            _sum(tuple(term for term in scaled(polynomial, sign * scale) if term[1] > 0))
            for sign in (1, -1)
        )
        return f"{left} {_RELATIONS[signs][0]} {right}"

    def _shown(self, polynomial: Polynomial) -> Polynomial:
        """In amounts, not counts of units, and with each atom's text for its name."""
        terms = []
        for monomial, factor in polynomial:
            texts = []
            for name in monomial:
                text, scale = self._factor(name)
                texts.append(text)
                factor *= scale
            terms.append((tuple(texts), factor))
        return tuple(sorted(terms, key=lambda term: ("(" in "".join(term[0]), term[0])))

    def _factor(self, name: str) -> tuple[str, Fast]:
        if not isinstance(name, Atom):
            return name.removeprefix(WHOLE), 1 / self._units[name]
        if name.kind == "max":
            return f"max({self.write_ratio(name.argument)}, 0)", 1
        if all(factor < 0 for monomial, factor in name.argument.top if monomial):
            return f"ceil({self.write_ratio(name.argument.negated())})", -1
        return f"floor({self.write_ratio(name.argument)})", 1

    def read_ratio(self, text: str) -> Ratio:
        """Its bottom may have either sign. Text that is no formula raises ValueError."""
        return self._read(_parsed(text))

    def read_condition(self, text: str) -> Condition:
        match _parsed(text):
            case ast.Compare(left=left, ops=[relation], comparators=[right]):
                sides = self._read(left), self._read(right)
                for signs, (_, node) in _RELATIONS.items():
                    if isinstance(relation, node) and all(is_constant(x.bottom) for x in sides):
                        return compared(sides[0], signs, sides[1])
        raise ValueError(text)

    def _read(self, node: ast.expr) -> Ratio:
        match node:
            case ast.Constant(value=int(number)):
                return Ratio.of(to_fast(number))
            case ast.Name(id=name) if name in self._amounts:
                return self._amounts[name]
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._read(operand).negated()
            case ast.BinOp(left=left, op=ast.Div(), right=right) if (by := self._read(right)).top:
                above = self._read(left)  # nothing is cancelled, lest that hide a division by 0
                if by.is_constant:
                    return above.times(by.inverse(1))
                if above.bottom == by.bottom == ONE:
                    return Ratio(above.top, by.top)
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() | ast.Mult() as sign, right=right):
                operations = {ast.Add: Ratio.plus, ast.Sub: Ratio.minus, ast.Mult: Ratio.times}
                return operations[type(sign)](self._read(left), self._read(right))
            case ast.Call(func=ast.Name(id="floor" | "ceil" as name), args=[inner], keywords=[]):
                side = 1 if name == "floor" else -1
                return floor(self._read(inner).scaled(side)).scaled(side)
        raise ValueError(ast.dump(node))


def _parsed(text: str) -> ast.expr:
    try:
        return ast.parse(text, mode="eval").body
    except (SyntaxError, TypeError, RecursionError, MemoryError):
        raise ValueError(text) from None


def _sum(polynomial: Polynomial) -> str:
    terms = sorted(polynomial, key=lambda term: (term[1] < 0, not term[0]))
    text = "".join(f" {'-' if x < 0 else '+'} {_term(monomial, abs(x))}" for monomial, x in terms)
    return text[3:] if text.startswith(" +") else f"-{text[3:]}" if text else "0"


def _term(monomial: Monomial, factor: Fast) -> str:
    factors = [str(factor.numerator)] * (factor.numerator != 1 or not monomial) + [*monomial]
    return "*".join(factors) + (f"/{factor.denominator}" if factor.denominator != 1 else "")
