import gc
import platform
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import clinchkit
from clinchkit import Arc, Constraint, Declined, FlowProblem, LinearProgram, get_solver
from clinchkit.testing import parametrize_with_suite
from clinchkit.toolkit import solve, solve_series
from clinchkit_solvers import cbc_lp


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


_LONG = st.builds(Fraction, st.integers(0, 2**300), st.sampled_from([1, 3, 2**61 - 1, 10**90]))


@given(st.lists(st.builds(Arc, _NODES, _NODES, _LONG | st.just(Fraction(1))), max_size=20))
def test_igraph_is_exact_where_a_double_would_round(arcs):
    problem = FlowProblem(6, tuple(arcs), 0, 5)
    found = solve(get_solver("igraph"), problem)
    assert found.value == get_solver("exact-flow").solve(problem).value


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
    solve_next = solve_series(get_solver(name))
    for objective, bounds, status, value in steps[:1] + steps:
        solution = solve_next(LinearProgram(2, objective, rows, bounds))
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
    rows, series = tuple(rows), [solve_series(get_solver(name)) for name in ("cbc", "highs")]
    for objective, bounds in steps:
        program = LinearProgram(3, objective, rows, bounds)
        cbc, highs = (solve_next(program) for solve_next in series)
        assert cbc.status == highs.status
        assert abs((cbc.value or 0) - (highs.value or 0)) < 1e-6


@pytest.mark.parametrize("name", ["cbc", "highs"])
def test_no_model_outlives_its_run(name):
    import highspy
    import mip

    gc.collect()
    gc.disable()
    try:
        clinchkit.run(clinchkit.generate(3, ticks=4), solver=name)
        alive = [x for x in gc.get_objects() if issubclass(type(x), mip.Solver | highspy.Highs)]
    finally:
        gc.enable()
    assert alive == []


def python(*lines):
    ran = subprocess.run([sys.executable, "-c", "\n".join(lines)], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    return ran.stdout


@pytest.mark.parametrize("name", ["cbc", "highs"])
def test_threads_get_their_own_answers_and_keep_their_output(name):
    if name == "cbc" and platform.libc_ver()[0] != "glibc":
        pytest.skip("here CBC can be silenced only with the whole process")
    printed = python(
        "import clinchkit, os, time",
        "from concurrent.futures import ThreadPoolExecutor",
        "markets = [clinchkit.generate(5, ticks=10, seed=seed) for seed in range(6)]",
        "with ThreadPoolExecutor(3) as pool:",
        f"    runs = [pool.submit(clinchkit.run, each, solver={name!r}) for each in markets]",
        "    count = 0",
        "    while not all(each.done() for each in runs):",
        "        count += os.write(1, b'.')",
        "        time.sleep(0.001)",
        f"assert [each.result().solver for each in runs] == [{name!r}] * 6",
        "print(count)",
    )
    assert printed == "." * int(count := printed.lstrip(".")) + count


def test_cbc_is_silent_without_glibc(monkeypatch, capfd):
    monkeypatch.setattr(cbc_lp, "_has_glibc", lambda: False)
    assert clinchkit.run(clinchkit.generate(3, ticks=4), solver="cbc").solver == "cbc"
    assert capfd.readouterr().out == ""


def test_highs_needs_no_python_mip_which_cannot_load_it_on_windows(monkeypatch):
    monkeypatch.setitem(sys.modules, "mip", None)
    assert clinchkit.run(clinchkit.generate(3, ticks=4), solver="highs").solver == "highs"


@pytest.mark.parametrize(("name", "module"), [("highs", "highspy"), ("cbc", "mip.cbc")])
def test_a_back_end_that_cannot_load_names_the_others(monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(Declined) as caught:
        clinchkit.run(clinchkit.generate(3, ticks=4), solver=name)
    [other] = {"cbc", "highs"} - {name}
    assert (caught.value.kind, caught.value.facts) == ("not-loaded", {"able": [other]})
    assert f"`solver={other}`" in str(caught.value)
