"""The rows for `design`: like bidders with values 1 to 10 and a budget of 3."""

import attrs

import clinchkit
from clinchkit.toolkit import default_solver
from clinchkit_design.optimum import best_auction
from clinchkit_design.problem import read_problem
from clinchkit_design.program import Program
from tests.benchmarks.measuring import Row


def like_bidders(count, values=range(1, 11), budget=3):
    types = [{"value": value} for value in values]
    bidders = [{"name": f"b{n}", "budget": budget, "types": types} for n in range(count)]
    return {"tick": 1, "slots": [1], "bidders": bidders}


def designed(count):
    """The whole call: reading, solving, the table, and the exact check of both bounds."""
    document = like_bidders(count)
    return lambda: f"optimum {clinchkit.design(document).optimum}"


def in_full(count):
    """Only building and solving, but with every profile and every lie."""
    problem = attrs.evolve(read_problem(like_bidders(count)), plain=True)

    def work():
        bounds = best_auction(Program(problem, "revenue", "dominant"), default_solver("lp"))
        return f"optimum {bounds.lower if bounds.lower == bounds.upper else None}"

    return work


ROWS = {
    "design-three": Row((designed, 3), {"the full program": (in_full, 3)}, faster=5),
    "design-five": Row((designed, 5), {}),
}
