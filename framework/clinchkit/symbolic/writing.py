"""Formulas and conditions as text, in Python's notation."""

import math

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.symbolic.algebra import Monomial, Polynomial, Ratio, is_constant, scaled
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, Condition, mirrored

_RELATIONS = {
    BELOW: "<",
    BELOW | ZERO: "<=",
    ZERO: "==",
    ABOVE | ZERO: ">=",
    ABOVE: ">",
    BELOW | ABOVE: "!=",
}


def write_ratio(ratio: Ratio) -> str:
    scale = _whole(ratio.top + ratio.bottom)
    top, bottom = (_sum(scaled(each, scale)) for each in ratio)
    text = f"{f'({top})' if ' ' in top else top}/{bottom if bottom.isalnum() else f'({bottom})'}"
    return min(_sum(ratio.top), text, key=len) if is_constant(ratio.bottom) else text


def write_condition(condition: Condition) -> str:
    """With no minus sign, and the first unknown on the left."""
    polynomial, signs = condition
    first = next(factor for monomial, factor in polynomial if monomial)
    if first < 0:
        polynomial, signs = scaled(polynomial, -1), mirrored(signs)
    alone = sum(1 for monomial, _ in polynomial if monomial) == 1
    polynomial = scaled(polynomial, 1 / abs(first) if alone else _whole(polynomial))
    left = tuple(term for term in polynomial if term[1] > 0)
    right = scaled(tuple(term for term in polynomial if term[1] < 0), -1)
    return f"{_sum(left)} {_RELATIONS[signs]} {_sum(right)}"


def _whole(terms: Polynomial) -> Fast:
    """The factor that makes the coefficients the smallest whole numbers."""
    factors = [factor for _, factor in terms]
    multiple = math.lcm(*(factor.denominator for factor in factors))
    return to_fast(multiple) / math.gcd(*(factor.numerator for factor in factors))


def _sum(polynomial: Polynomial) -> str:
    terms = sorted(polynomial, key=lambda term: (term[1] < 0, not term[0]))
    text = "".join(f" {'-' if x < 0 else '+'} {_term(monomial, abs(x))}" for monomial, x in terms)
    return text[3:] if text.startswith(" +") else f"-{text[3:]}" if text else "0"


def _term(monomial: Monomial, factor: Fast) -> str:
    factors = [str(factor.numerator)] * (factor.numerator != 1 or not monomial) + [*monomial]
    return "*".join(factors) + (f"/{factor.denominator}" if factor.denominator != 1 else "")
