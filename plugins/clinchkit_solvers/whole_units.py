"""A flow problem in whole numbers of a common unit."""

import math
from collections.abc import Sequence

from clinchkit import FlowProblem, FlowSolution
from clinchkit.toolkit import to_fast, to_fraction


def in_whole_units(problem: FlowProblem) -> tuple[list[int], int]:
    """The capacities times their least common denominator, and that denominator."""
    ratios = [arc.capacity.as_integer_ratio() for arc in problem.arcs]
    denominators = {denominator for _, denominator in ratios}
    scale = math.lcm(*denominators)
    factors = {denominator: scale // denominator for denominator in denominators}
    return [numerator * factors[denominator] for numerator, denominator in ratios], scale


def from_whole_units(value: int, flows: Sequence[int], scale: int) -> FlowSolution:
    unit = 1 / to_fast(scale)
    amounts = {flow: to_fraction(flow * unit) for flow in {value, *flows}}
    return FlowSolution(amounts[value], [amounts[flow] for flow in flows])
