import pytest
from hypothesis import given

from clinchkit import Bidder, Declined, Keyword, Market, load_market, run
from clinchkit.toolkit import Routing
from tests.benchmarks.work import every_keyword, whole_slots
from tests.framework.clinching.test_routing import Plain
from tests.markets import assert_sound, deals, listed_deals, markets
from tests.places import worked_cases
from tests.reference import Algorithm4

BACK_ENDS = ["igraph", "exact-flow", Plain()]


@pytest.mark.parametrize("solver", BACK_ENDS)
@pytest.mark.parametrize("case", worked_cases("combinatorial"))
def test_worked_cases(case, solver):
    outcome = run(load_market(case["market"]), "combinatorial", solver=solver)
    assert deals(outcome) == listed_deals(case)


@given(markets("whole", most_bidders=7))
def test_all_back_ends_agree_with_algorithm_4(market):
    expected = Algorithm4(market).run()
    for solver in BACK_ENDS:
        outcome = run(market, "combinatorial", solver=solver)
        assert deals(outcome) == expected
        assert_sound(market, outcome, goods="whole")


@pytest.mark.parametrize("size", [10, 20, 35])
def test_agrees_with_algorithm_4_where_detours_are_reused(size):
    market = whole_slots(size)
    expected = Algorithm4(market).run()
    for solver in BACK_ENDS[: 2 if size == 20 else 3]:  # plain, on both sides of its size limit
        assert deals(run(market, "combinatorial", solver=solver)) == expected


@pytest.mark.parametrize("solver", BACK_ENDS)
def test_keywords_that_are_alike_are_sold_as_one_and_dealt_out_again(solver):
    market = every_keyword(keywords=7, bidders=8)
    outcome = run(market, "combinatorial", solver=solver)
    assert deals(outcome) == Algorithm4(market).run()
    assert_sound(market, outcome, goods="whole")


def test_a_plain_back_end_gets_a_flow_for_each_b_matching(monkeypatch):
    tests, test = [], Routing.least
    monkeypatch.setattr(Routing, "least", lambda *x: tests.append(x) or test(*x))
    run(whole_slots(8), "combinatorial", solver=(solver := Plain()))
    assert len(solver.problems) > len(tests) > 100


def test_the_default_is_igraph_up_to_200_interests_and_the_outcome_says_what_ran():
    small, large = whole_slots(28), whole_slots(29)
    assert run(small, "combinatorial").solver == "igraph"
    assert run(large, "combinatorial").solver == "exact-flow"
    assert run(large, "combinatorial", solver="igraph").solver == "igraph"


def test_odd_corners():
    bidders = [
        Bidder("a", 3, interests=["a"]),
        Bidder("idle", 9, interests=[]),
        Bidder("broke", 9, budget=0, interests=["a", "free"]),
        Bidder("b", 2, interests=["a"]),
    ]
    market = Market(slots=[1], keywords=["a", "unwanted", "free"], bidders=bidders)
    outcome = run(market, "combinatorial")
    assert deals(outcome) == [(1, 2), (0, 0), (1, 0), (0, 0)]
    assert [(x.keyword, x.bidder) for x in outcome.shares] == [("a", "a"), ("free", "broke")]


@pytest.mark.parametrize(
    ("fields", "culprit"),
    [
        ({"slots": [2]}, "rate"),
        ({"keywords": [Keyword("k", 3)]}, "volume"),
        ({"bidders": [Bidder("a", 1, max_slots=2)]}, "max_slots"),
    ],
)
def test_declines_what_it_would_have_to_ignore(fields, culprit):
    market = Market(**{"slots": [1], "bidders": [Bidder("a", 1)]} | fields)
    with pytest.raises(Declined, match="`mechanism=divisible") as declined:
        run(market, "combinatorial")
    assert (declined.value.kind, declined.value.facts["field"]) == ("not-whole", culprit)
