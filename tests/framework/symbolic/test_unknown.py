"""An unknown computes as a Fraction does, at every point that meets its path's conditions."""

import itertools
import math
import operator
import time
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit.base.amounts import to_fast
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.deciding import deciding
from clinchkit.symbolic.exploring import Branch, split
from clinchkit.symbolic.logic import ZERO, AllOf, Condition, holds
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.path import Path
from clinchkit.symbolic.unknown import Unknown, ratio_of
from clinchkit.symbolic.writing import write_condition, write_ratio

BINARY = [
    *(operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod),
    *(operator.lt, operator.le, operator.eq, operator.ne, min, max),
]
UNARY = [abs, operator.neg, bool, int, math.floor, math.ceil, round, lambda x: round(x, 1)]
UNARY += [lambda x: x**2, lambda x: Fraction(1) * x**2 / x, lambda x: x < 0.5]

numbers = st.sampled_from([Fraction(halves, 2) for halves in range(-5, 7)])
points = st.fixed_dictionaries({"x": numbers, "y": numbers})
programs = st.recursive(
    st.sampled_from(["x", "y", "x", "y", Fraction(3, 2), Fraction(-2)]),
    lambda inner: (
        st.tuples(st.sampled_from(BINARY), inner, inner) | st.tuples(st.sampled_from(UNARY), inner)
    ),
    max_leaves=5,
)


def evaluated(program, amounts):
    if not isinstance(program, tuple):
        return amounts.get(program, program)
    return Fraction(1) * program[0](*(evaluated(part, amounts) for part in program[1:]))


def result(program, amounts):
    try:
        return evaluated(program, amounts)
    except ZeroDivisionError:
        return None


def fast(point):
    return {name: to_fast(number) for name, number in point.items()}


def on(path):
    return {name: Unknown(Ratio.named(name), path) for name in path.point}


@given(programs, points, st.lists(points, min_size=8, max_size=8))
def test_a_path_gives_the_right_result_wherever_its_conditions_hold(program, point, others):
    path = Path(fast(point))
    try:
        symbolic = result(program, on(path))
    except Obstacle as obstacle:
        assert "limit of" in obstacle.reason  # noqa: PT017
        return
    assert holds(AllOf(path.conditions), fast(point))
    for other in [point, *others]:
        for condition in path.conditions:
            text = write_condition(condition)
            assert eval(text, {}, fast(other)) == holds(condition, fast(other)) or "/" in text
        if holds(AllOf(path.conditions), fast(other)):
            expected = result(program, other)
            assert expected == (None if symbolic is None else ratio_of(symbolic).at(fast(other)))
            if symbolic is not None:
                assert eval(write_ratio(ratio_of(symbolic)), {}, other) == pytest.approx(expected)


def explored(function, names):
    def work(decider):
        waiting, leaves = [Branch(dict.fromkeys(names, to_fast(0)))], []
        while waiting:
            path = Path((branch := waiting.pop()).point)
            answer = function(**on(path))
            leaf, others = split(branch, path.conditions, decider)
            leaves.append((leaf.route, answer))
            waiting += others
        return leaves

    return deciding(work, time.time() + 600)


def test_the_paths_cover_each_point_once():
    def order(**amounts):
        return "".join(sorted(amounts, key=amounts.get))

    leaves = explored(order, "abcd")
    assert len({answer for _, answer in leaves}) == 24
    for ranks in itertools.product(range(4), repeat=4):
        point = fast(dict(zip("abcd", ranks, strict=True)))
        assert [x for route, x in leaves if holds(AllOf(route), point)] == [order(**point)]


def test_a_single_point_of_a_curve_is_found():
    leaves = explored(lambda x, y: x * y == 6 and x + y == 5 and x < y, "xy")
    [route] = [route for route, answer in leaves if answer]
    assert holds(AllOf(route), fast({"x": 2, "y": 3}))


def test_a_path_with_only_irrational_points_is_left_open():
    with pytest.raises(Obstacle, match="irrational"):
        explored(lambda x: x * x == 2, "x")


def test_z3_giving_up_is_no_answer(monkeypatch):
    import z3

    monkeypatch.setattr(z3, "Z3_solver_check", lambda *_: z3.Z3_L_UNDEF)
    with pytest.raises(Obstacle, match="z3 gave up"):
        explored(lambda x: x > 1, "x")


def test_a_run_that_starts_another_way_is_refused():
    x, y = (Condition(Ratio.named(name).top, ZERO) for name in "xy")
    with pytest.raises(Obstacle, match="state or uses chance"):
        split(Branch({}, (x,), (x,)), [y], None)
