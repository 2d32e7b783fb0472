"""A flow problem in whole numbers of a common unit."""

import math
from collections.abc import Sequence
from fractions import Fraction

from clinchkit import FlowProblem, FlowSolution


def in_whole_units(problem: FlowProblem) -> tuple[list[int], int]:
    """The capacities times their least common denominator, and that denominator."""
    ratios = [arc.capacity.as_integer_ratio() for arc in problem.arcs]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (scale // denominator) for numerator, denominator in ratios], scale


def from_whole_units(value: int, flows: Sequence[int], scale: int) -> FlowSolution:
    amounts = {flow: Fraction(flow, scale) for flow in set(flows)}
    return FlowSolution(Fraction(value, scale), [amounts[flow] for flow in flows])
