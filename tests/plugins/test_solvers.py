import gc
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import clinchkit
from clinchkit import Arc, Constraint, Declined, FlowProblem, LinearProgram, get_solver
from clinchkit.testing import parametrize_with_suite


@parametrize_with_suite("exact-flow")
def test_exact_flow(check):
    check()


@parametrize_with_suite("igraph")
def test_igraph(check):
    check()


@parametrize_with_suite("cbc")
def test_cbc(check):
    check()


@parametrize_with_suite("highs")
def test_highs(check):
    check()


_NODES = st.integers(0, 5)


@given(st.lists(st.builds(Arc, _NODES, _NODES, st.fractions(0, 9, max_denominator=6)), max_size=20))
def test_flow_back_ends_find_the_smallest_cut(arcs):
    sides = [{0, *(node for node in range(1, 5) if bits >> node & 1)} for bits in range(0, 32, 2)]
    cut = min(sum(x.capacity for x in arcs if x.tail in s and x.head not in s) for s in sides)
    for name in ("exact-flow", "igraph"):
        assert get_solver(name).solve(FlowProblem(6, tuple(arcs), 0, 5)).value == cut


def test_igraph_declines_what_a_double_would_round():
    problem = FlowProblem(2, (Arc(0, 1, Fraction(2**53 + 1)),), 0, 1)
    with pytest.raises(Declined, match="2\\^53"):
        get_solver("igraph").solve(problem)
    assert get_solver("exact-flow").solve(problem).value == 2**53 + 1


@pytest.mark.parametrize("name", ["cbc", "highs"])
def test_a_kept_model_gives_no_stale_answer(name):
    one = Fraction(1)
    rows = (Constraint({0: one, 1: -one}, ">=", one),)
    steps = [
        ({0: one}, {0: (0, 2 * one)}, "optimal", 1),
        ({0: one}, {0: (0, 2 * one), 1: (2 * one, None)}, "infeasible", None),
        ({1: -one}, {0: (0, 2 * one)}, "optimal", -1),
        ({1: -one}, {1: (2 * one, None)}, "unbounded", None),
        ({0: one}, {1: (2 * one, None)}, "optimal", 3),
    ]
    for objective, bounds, status, value in steps:
        solution = get_solver(name).solve(LinearProgram(2, objective, rows, bounds))
        assert (solution.status, solution.value) == (status, value)


_SMALL = st.integers(-3, 3).map(Fraction)
_TERMS = st.dictionaries(st.integers(0, 2), _SMALL)
_BOUNDS = st.dictionaries(st.integers(0, 2), st.tuples(st.none() | _SMALL, st.none() | _SMALL))


@given(
    st.lists(
        st.builds(Constraint, _TERMS, st.sampled_from(["<=", "==", ">="]), _SMALL), max_size=4
    ),
    st.lists(st.tuples(_TERMS, _BOUNDS), min_size=2, max_size=5),
)
def test_lp_back_ends_agree_over_a_series_of_solves(rows, steps):
    rows = tuple(rows)
    for objective, bounds in steps:
        program = LinearProgram(3, objective, rows, bounds)
        cbc, highs = (get_solver(name).solve(program) for name in ("cbc", "highs"))
        assert cbc.status == highs.status
        assert abs((cbc.value or 0) - (highs.value or 0)) < 1e-6


@pytest.mark.parametrize("name", ["cbc", "highs"])
def test_old_models_are_freed_without_the_garbage_collector(name):
    import mip

    gc.collect()
    gc.disable()
    try:
        for seed in range(20):
            clinchkit.run(clinchkit.generate(3, ticks=4, seed=seed), solver=name)
        alive = sum(issubclass(type(each), mip.Solver) for each in gc.get_objects())
    finally:
        gc.enable()
    assert alive <= 2  # one kept by each back end
