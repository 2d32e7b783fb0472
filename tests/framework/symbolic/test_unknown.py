"""An unknown computes as a plain number does, at every point that meets its path's conditions."""

import itertools
import math
import operator
from fractions import Fraction

import pytest
from gmpy2 import mpz
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit.base.amounts import to_fast
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.atoms import Point, renamed, standard_floor
from clinchkit.symbolic.decider import Decider
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, AllOf, Condition, compared, holds
from clinchkit.symbolic.notation import Notation
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.path import Branch, Path, split
from clinchkit.symbolic.stand_ins import STAND_INS
from clinchkit.symbolic.unknown import Unknown, kind_of, ratio_of

BINARY = [
    *(operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod),
    *(operator.lt, operator.le, operator.eq, operator.ne, min, max),
]
UNARY = [abs, operator.neg, bool, int, math.floor, math.ceil, math.trunc, round]
UNARY += [lambda x: round(x, 1), lambda x: round(x, -1), lambda x: x**2, lambda x: x < 0.5]
UNARY += [lambda x: x * Fraction(7, 3), lambda x: x // 4, lambda x: divmod(x, -3)[1]]
UNARY += [lambda x: x.numerator, lambda x: x.denominator]
UNARY += [lambda x: x // 1 & 0b1011, lambda x: x // 1 & ~6, lambda x: 5 | x // 1]
UNARY += [lambda x: x // 1 ^ 9, lambda x: x // 1 >> 2, lambda x: x // 1 << 3]
# x is any number, m a multiple of a quarter, and n an int.
AMOUNTS = {
    "x": Ratio.named("x"),
    "m": Ratio.named("#m").scaled(to_fast(1) / 4),
    "n": Ratio.named("#n"),
}

halves, wholes = (st.sampled_from([to_fast(n) / x for n in range(-9, 14)]) for x in (2, 1))
points = st.fixed_dictionaries({"x": halves, "#m": wholes, "#n": wholes}).map(Point)
programs = st.recursive(
    st.sampled_from(["x", "m", "n", "m", "n", Fraction(3, 2), -2]),
    lambda inner: (
        st.tuples(st.sampled_from(BINARY), inner, inner) | st.tuples(st.sampled_from(UNARY), inner)
    ),
    max_leaves=5,
)


def evaluated(program, amounts, stand_ins):
    if not isinstance(program, tuple):
        return amounts.get(program, program)
    operation = stand_ins.get(program[0].__name__, program[0])
    operands = [evaluated(part, amounts, stand_ins) for part in program[1:]]
    if operation is operator.truediv:
        operands[0] *= Fraction(1)
    return operation(*operands)


def result(program, amounts, stand_ins):
    try:
        return evaluated(program, amounts, stand_ins)
    except ZeroDivisionError:
        return None


def plain(point):
    amounts = {name: Fraction(str(amount.at(point))) for name, amount in AMOUNTS.items()}
    return amounts | {"n": int(amounts["n"])}


def unknowns(path):
    return {x: Unknown(y, path, int if x == "n" else Fraction) for x, y in AMOUNTS.items()}


@settings(max_examples=3 * settings().max_examples)
@given(programs, points, st.lists(points, min_size=4, max_size=4), st.booleans())
def test_a_path_gives_the_right_result_wherever_its_conditions_hold(
    program, point, others, literal
):
    path, notation = Path(point, style="readable" if literal else "quick"), Notation(AMOUNTS)
    try:
        symbolic = result(program, unknowns(path), STAND_INS)
    except Obstacle as obstacle:
        assert "reads `." in obstacle.reason  # noqa: PT017
        return
    assert holds(AllOf(path.conditions), point)
    for other in [point, *others]:
        if holds(AllOf(path.conditions), other):
            expected = result(program, plain(other), {})
            assert expected == (None if symbolic is None else ratio_of(symbolic).at(other))
            assert kind_of(symbolic) is kind_of(expected)
            if literal and symbolic is not None:
                text = notation.write_ratio(ratio_of(symbolic))
                assert notation.read_ratio(text).at(other) == expected
        for condition in path.conditions if literal else ():
            read = notation.read_condition(notation.write_condition(condition))
            assert holds(read, other) == holds(condition, other)


@given(programs, points)
def test_the_solver_gives_each_atom_the_value_that_python_does(program, point):
    try:
        symbolic = result(program, unknowns(Path(point)), STAND_INS)
    except Obstacle:
        return
    ratio, decider = ratio_of(symbolic or 0), Decider()
    decider.assume(*(compared(x, ZERO, Ratio.of(x.at(point))) for x in AMOUNTS.values()))
    right = Ratio.of(ratio.at(point))
    assert decider.allows(compared(ratio, ZERO, right))
    assert not decider.allows(compared(ratio, BELOW | ABOVE, right))


def test_rounding_takes_no_fork():
    x, m, n = unknowns(path := Path(Point(dict.fromkeys(["x", "#m", "#n"], to_fast(5))))).values()
    rounded = [x // 3, x % 3, divmod(n, 7)[1], math.floor(x), math.ceil(x), round(x), round(x, 2)]
    rounded += [STAND_INS["int"](4 * m), STAND_INS["min"](n, 2**31), STAND_INS["max"]([m, 2 * m])]
    assert {type(each) for each in rounded} == {Unknown}
    assert path.conditions == []


def test_one_rounding_written_in_three_ways_is_one_unknown():
    n = unknowns(Path(Point({"#n": to_fast(5)})))["n"]
    ways = [-(-7 * n // 3), (7 * n + 2) // 3, 2 * n + math.ceil(n * Fraction(1, 3))]
    assert len({ratio_of(each) for each in ways}) == 1


def test_a_renamed_rounding_is_a_new_unknown():
    truth = standard_floor(standard_floor(Ratio.named("x").scaled(3)).scaled(to_fast(1) / 2))
    point = Point(x=to_fast(1), lie=to_fast(5))
    assert (truth.at(point), renamed(truth, "x", "lie").at(point)) == (1, 7)


def test_a_fast_amount_rounds_to_a_fast_whole_number():
    fast = to_fast(unknowns(Path(Point(x=to_fast(5))))["x"])
    for rounding in (math.floor, math.ceil, round, lambda x: x // 2):
        assert kind_of(rounding(fast)) is type(rounding(to_fast(5))) is mpz


def fast(point):
    return Point({name: to_fast(number) for name, number in point.items()})


def explored(function, names):
    waiting, leaves, decider = [Branch(fast(dict.fromkeys(names, 0)))], [], Decider()
    while waiting:
        path = Path((branch := waiting.pop()).point)
        answer = function(**{name: Unknown(Ratio.named(name), path) for name in names})
        leaf, others = split(branch, path.conditions, decider)
        leaves.append((leaf.route, answer))
        waiting += others
    return leaves


def test_an_index_takes_a_path_for_each_of_its_values():
    leaves = explored(lambda x: "abc"[x // 1 % 3], "x")
    assert sorted(answer for _, answer in leaves) == ["a", "b", "c"]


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
