"""Chains of trades and exchanges, against the definition as an LP and by enumeration."""

import itertools
from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from clinchkit import (
    Bidder,
    Constraint,
    Keyword,
    LinearProgram,
    Market,
    Outcome,
    Page,
    Share,
    WeightedPage,
    get_solver,
    run,
)
from clinchkit_properties.efficiency import simplex
from tests.markets import assert_sound, markets
from tests.plugins.properties.findings import fault, finding, includes

ONE = Fraction(1)


def judge(market, outcome, goods=None):
    return finding("pareto-optimality", market, outcome, goods=goods)


def reserve_of(market, name):
    [keyword] = [each for each in market.keywords if each.name == name]
    return market.reserve if keyword.reserve is None else keyword.reserve


def forgone(market, outcome):
    """What the seller would count the sold exposure at."""
    exposure = market.economy.exposure
    sold = [
        reserve_of(market, x.keyword) * exposure(x.keyword, x.slot) * x.share
        for x in outcome.shares
    ]
    return sum(sold) * (market.reserve_on == "score")


def gain_by_lp(market, outcome):
    """The most that all can gain together while nobody, the seller included, loses."""
    people, on_price = len(market.bidders), market.reserve_on == "price"
    seats = [  # the variables after each bidder's payment
        (keyword.name, slot, index, keyword.volume * rate)
        for keyword in market.keywords
        for slot, rate in enumerate(market.rates(keyword))
        for index in market.takers[keyword.name]
        if not on_price
        or market.bidders[index].value_of(keyword.name) >= reserve_of(market, keyword.name)
    ]
    seller, gain, slots, loads = dict.fromkeys(range(people), ONE), {}, {}, {}
    utilities, caps, floors = ([{index: -ONE} for index in range(people)] for _ in range(3))
    for variable, (keyword, slot, index, exposure) in enumerate(seats, people):
        slots.setdefault((keyword, slot), {})[variable] = ONE
        loads.setdefault((keyword, index), {})[variable] = ONE
        bidder, reserve = market.bidders[index], reserve_of(market, keyword)
        clicks = exposure * (bidder.qualities[keyword] if bidder.qualities else bidder.quality)
        utilities[index][variable] = bidder.value_of(keyword) * clicks
        caps[index][variable] = (bidder.cost_cap or 0) * clicks
        floors[index][variable] = reserve * clicks
        seller[variable] = -reserve * exposure * (not on_price)
        gain[variable] = -utilities[index][variable] - seller[variable]
    rows = [Constraint(terms, "<=", ONE) for terms in slots.values()]
    rows += [Constraint(t, "<=", ONE * market.bidders[i].max_slots) for (_, i), t in loads.items()]
    for index, (bidder, award) in enumerate(zip(market.bidders, outcome.bidders, strict=True)):
        rows += [Constraint(utilities[index], ">=", award.utility)]
        rows += [Constraint(caps[index], ">=", 0 * ONE)] * (bidder.cost_cap is not None)
        rows += [Constraint(floors[index], "<=", 0 * ONE)] * ("price-reserve" in market.features)
    rows += [Constraint(seller, ">=", outcome.revenue - forgone(market, outcome))]
    bounds = {index: (None, bidder.budget) for index, bidder in enumerate(market.bidders)}
    best = get_solver("highs").solve(LinearProgram(people + len(seats), gain, tuple(rows), bounds))
    return -best.value - (outcome.welfare - forgone(market, outcome))


def all_pages(market, keyword):
    takers = [each for each in market.bidders if market.economy.may_hold(each, keyword)]
    for page in itertools.product([None, *takers], repeat=len(market.rates(keyword))):
        if all(page.count(bidder) <= bidder.max_slots for bidder in takers):
            yield [Share(keyword.name, n, x.name, 1) for n, x in enumerate(page, 1) if x]


def improvable_by_enumeration(market, outcome):
    economy = market.economy
    for pages in itertools.product(*(all_pages(market, each) for each in market.keywords)):
        other, payable, gain = Outcome.of(market, itertools.chain(*pages), {}), [], 0
        for bidder, new, old in zip(market.bidders, other.bidders, outcome.bidders, strict=True):
            gain += (worth := new.utility - old.utility)
            most = min([worth, *economy.limits(bidder, new.clicks, 0).values()])
            if "price-reserve" in market.features and most < floor_of(market, other, bidder):
                break
            payable.append(most)
        else:
            due = outcome.revenue + forgone(market, other) - forgone(market, outcome)
            if sum(payable) >= due and gain > due:
                return True
    return False


def floor_of(market, outcome, bidder):
    economy, own = market.economy, [x for x in outcome.shares if x.bidder == bidder.name]
    return sum(
        economy.floor(bidder, x.keyword) * economy.clicks(bidder, x.keyword, x.slot) for x in own
    )


def after_trade(market, outcome, trade):
    shares = Counter({(x.keyword, x.slot, x.bidder): x.share for x in outcome.shares})
    for change in trade.get("changes", ()):
        shares[change.keyword, change.slot, change.bidder] += change.share
    paid = {award.name: award.payment for award in outcome.bidders} | trade.get("payments", {})
    for step in trade.get("steps", ()):
        for slot, sign in ((step["slot"], 1), (step["returned_slot"], -1)):
            shares[step["keyword"], slot, step["taker"]] += sign * step["share"]
            shares[step["keyword"], slot, step["giver"]] -= sign * step["share"]
    for party, sign in (("buyer", 1), ("giver", -1)):
        if name := trade.get(party):
            paid[name] += sign * trade["payment"]
    kept = [Share(*key, x) for key, x in shares.items() if None not in key]
    return Outcome.of(market, kept, paid)


def assert_everyone_gains(market, outcome, trade):
    after, keywords = after_trade(market, outcome, trade), market.keywords
    free = attrs.evolve(market, reserve=0, keywords=[attrs.evolve(x, reserve=0) for x in keywords])
    rules = market if market.reserve_on == "price" else free
    assert_sound(rules, after, ["feasibility", "budget"])
    gains = [
        new.utility - old.utility for new, old in zip(after.bidders, outcome.bidders, strict=True)
    ]
    gains.append(
        after.revenue - forgone(market, after) - outcome.revenue + forgone(market, outcome)
    )
    assert min(gains) >= 0
    assert sum(gains) == trade["gain"] > 0


def assert_as_the_definition(market, outcome):
    found = judge(market, outcome)
    if gain_by_lp(market, outcome) > 1e-7:
        assert_everyone_gains(market, outcome, found.facts)
    else:
        assert found.kind in ("no-trade", "floating-point")


@st.composite
def with_an_outcome(draw, *fields):
    """The outcome is for a plainer market, so it is feasible and often not optimal.

    Payments are moved into their limits, which are then often just reached.
    """
    plain = draw(markets(most_bidders=4))
    index, step = draw(st.integers(0, len(plain.bidders) - 1)), draw(st.integers(0, 7))
    other = plain.with_value(index, step * plain.tick) if draw(st.booleans()) else plain
    outcome = run(other, draw(st.sampled_from(["polyhedral", "gsp"])))

    def pick(*choices):
        return draw(st.sampled_from(choices))

    def changed(bidder):
        wanted, changes = plain.economy.wanted(bidder), {"quality": pick(1, 1, 2, "2/3")}
        if "qualities" in fields:
            changes = {"qualities": {x: pick(1, 1, 2, "2/3") for x in wanted}}
        if "values" in fields:
            values = {x: bidder.value * pick(1, 1, 1, 2, 0) for x in wanted}
            changes |= {"value": None, "interests": None, "values": values}
        if "cost_cap" in fields:
            changes["cost_cap"] = pick(None, 0, bidder.value / 3, plain.tick, 2 * plain.tick)
        return attrs.evolve(bidder, **changes)

    market = attrs.evolve(
        plain,
        reserve_on="price" if "price" in fields else "score",
        keywords=[
            attrs.evolve(x, reserve=pick(None, None, 0, 3 * plain.tick)) for x in plain.keywords
        ],
        bidders=map(changed, plain.bidders),
    )
    economy, shares, paid = market.economy, [], {}
    for bidder, award in zip(market.bidders, outcome.bidders, strict=True):
        own = [
            x
            for x in outcome.shares
            if x.bidder == bidder.name and economy.may_hold(bidder, x.keyword)
        ]
        clicks = [economy.clicks(bidder, x.keyword, x.slot) * x.share for x in own]
        floors = [economy.floor(bidder, x.keyword) * y for x, y in zip(own, clicks, strict=True)]
        floor, limit = (
            sum(floors) * ("price" in fields),
            economy.payment_limit(bidder, sum(clicks), 0),
        )
        if limit is None or floor <= limit:
            shares += own
            paid[bidder.name] = max(
                floor, min(award.payment, award.payment if limit is None else limit)
            )
    return market, Outcome.of(market, shares, paid)


@given(with_an_outcome())
def test_swaps_agree_with_the_lp_and_the_trade_can_be_carried_out(drawn):
    assert_as_the_definition(*drawn)


FIELDS = st.sets(st.sampled_from(["values", "qualities", "cost_cap", "price"]), min_size=1)


@given(FIELDS.flatmap(lambda fields: with_an_outcome(*fields)), st.booleans())
def test_exchanges_agree_with_the_lp_and_can_be_carried_out(drawn, needs_a_hint):
    with pytest.MonkeyPatch.context() as patch:
        if needs_a_hint:
            patch.setattr(simplex, "_FEW_VARIABLES", 0)
            patch.setattr(simplex, "_WORK", 0)
        assert_as_the_definition(*drawn)


@given(markets("whole", most_bidders=3) | markets(most_bidders=3), st.data())
def test_paths_agree_with_enumeration(market, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    reserves, caps = (None, None, 2 * market.tick), pick([None], [None], [None, market.tick])
    keywords = [
        attrs.evolve(x, slots=x.slots[:2], reserve=pick(*reserves)) for x in market.keywords[:2]
    ]
    names = [keyword.name for keyword in keywords]
    bidders = [
        attrs.evolve(x, interests=list(filter(x.wants, names)), cost_cap=pick(*caps))
        for x in market.bidders
    ]
    reserve_on = pick("score", "score", "price")
    market = attrs.evolve(market, keywords=keywords, bidders=bidders, reserve_on=reserve_on)
    pages = [pick(*sorted(all_pages(market, x), key=len, reverse=True)) for x in keywords]
    free, paid = Outcome.of(market, itertools.chain(*pages), {}), {}
    for bidder, award in zip(bidders, free.bidders, strict=True):
        limit = market.economy.payment_limit(bidder, award.clicks, 0)
        floor = floor_of(market, free, bidder) * (reserve_on == "price")
        assume(limit is None or floor <= limit)
        paid[bidder.name] = max(floor, (limit or 0) * pick(1, ONE / 2, 0))
    outcome = Outcome.of(market, free.shares, paid)
    expected = "violated" if improvable_by_enumeration(market, outcome) else "holds"
    assert judge(market, outcome, "whole").verdict == expected


def sure_sale(market, winner, drawn):
    lottery = (WeightedPage("default", 1, [winner]),)
    shares, pages = [Share("default", 1, winner, 1)], (Page("default", [drawn]),)
    return Outcome.of(market, shares, {winner: 1}, lottery=lottery, pages=pages)


def test_appendix_a_optimal_in_expectation_but_not_on_every_draw():
    market = Market(slots=[1], bidders=[Bidder("1", 1, 1), Bidder("2", 2, 1)])
    assert judge(market, sure_sale(market, "2", drawn="2")).verdict == "holds"
    for drawn in ("1", None):  # both lie outside the lottery's support
        outcome = sure_sale(market, "2", drawn)
        assert fault("feasibility", market, outcome)["kind"] == "page-not-in-lottery"
    unsold = judge(market, sure_sale(market, "2", drawn=None))
    assert unsold.facts["drawn"] == (Page("default", [None]),)
    # Sold to bidder 1 instead, the item can be traded only because bidder 2 still has its money.
    missold = attrs.evolve(sure_sale(market, "1", drawn="1"), lottery=None)
    assert judge(market, missold, "whole").facts["buyer"] == "2"


def test_appendix_a_optimal_on_every_draw_but_not_in_expectation():
    market = Market(slots=[1], bidders=[Bidder("1", 1, 1), Bidder("2", 2, "0.5")])
    outcome = sure_sale(market, "1", drawn="1")
    assert judge(market, attrs.evolve(outcome, lottery=None), "whole").verdict == "holds"
    trade = judge(market, outcome).facts
    assert includes(trade, buyer="2", clicks=0.5, payment=0.5, drawn=None)


def barter(onlookers=0):
    bidders = [Bidder("a", None, 1, values={"x": 2, "y": 1})]
    bidders.append(Bidder("b", None, 1, values={"x": 10, "y": 9}))
    bidders += [Bidder(f"c{n}", "0.5") for n in range(onlookers)]
    return Market(slots=[1], keywords=["x", "y"], bidders=bidders)


def holding(market, x, y):
    return Outcome.of(market, [Share("x", 1, x, 1), Share("y", 1, y, 1)], {"a": 1, "b": 1})


@pytest.mark.parametrize("onlookers", [0, 60])
def test_a_barter_that_no_chain_finds(onlookers):
    market = barter(onlookers)
    outcome = holding(market, x="b", y="a")
    assert_everyone_gains(market, outcome, judge(market, outcome).facts)
    assert judge(market, outcome, "whole").verdict == "holds"  # b would need a refund from a


@pytest.mark.parametrize("goods", ["divisible", "whole"])
def test_too_large_a_program_is_not_begun(goods):
    market, outcome = barter(300), holding(barter(300), x="a", y="b")
    parameters = {"max_shares": 603}
    found = finding("pareto-optimality", market, outcome, goods=goods, parameters=parameters)
    assert (found.verdict, found.facts) == ("not-applicable", {"shares": 604, "limit": 603})


def test_pages_that_make_no_whole_round_are_not_said_to_be_optimal():
    market = Market(slots=[1], keywords=["x", "y"], bidders=[Bidder("a", 2), Bidder("b", 1)])
    outcome = attrs.evolve(holding(market, x="a", y="a"), pages=(Page("x", "b"),))
    assert judge(market, outcome).kind == "uneven-draws"


def test_floating_point_that_finds_no_trade_is_no_proof(monkeypatch):
    market, outcome = barter(60), holding(barter(60), x="a", y="b")
    assert judge(market, outcome).verdict == "holds"
    monkeypatch.setattr(simplex, "_WORK", 0)
    found = judge(market, outcome)
    assert (found.verdict, found.kind) == ("no-counterexample", "floating-point")


@pytest.mark.parametrize(("cap", "verdict"), [(1, "holds"), (2, "violated")])
@pytest.mark.parametrize("goods", ["divisible", "whole"])
def test_money_left_is_no_trade_unless_the_cap_lets_it_be_spent(cap, verdict, goods):
    market = Market(slots=[1], bidders=[Bidder("rich", 9, cost_cap=cap), Bidder("b", 2)])
    outcome = Outcome.of(market, [Share("default", 1, "b", 1)], {"b": 1})
    assert judge(market, outcome, goods).verdict == verdict


@pytest.mark.parametrize(("paid", "verdict"), [(0, "violated"), (3, "holds")])
@pytest.mark.parametrize("goods", ["divisible", "whole"])
def test_a_giver_at_its_cap_needs_more_back_than_the_clicks_were_worth(paid, verdict, goods):
    bidders = [Bidder("giver", 1, cost_cap=3), Bidder("buyer", 2)]
    market = Market(slots=[1], bidders=bidders)
    outcome = Outcome.of(market, [Share("default", 1, "giver", 1)], {"giver": paid})
    assert judge(market, outcome, goods).verdict == verdict


def test_a_slot_with_no_clicks_is_given_up_to_make_room():
    market = Market(slots=[1, 0], bidders=[Bidder("a", 1, cost_cap=1)])
    outcome = Outcome.of(market, [Share("default", 2, "a", 1)], {})
    assert_everyone_gains(market, outcome, judge(market, outcome).facts)


def test_a_giver_to_whom_its_clicks_are_worth_nothing_can_still_be_refunded():
    market = Market(slots=[1], bidders=[Bidder("giver", 0, cost_cap=1), Bidder("buyer", 2)])
    outcome = Outcome.of(market, [Share("default", 1, "giver", 1)], {"giver": 1})
    assert judge(market, outcome).facts["payments"] == {"giver": 0, "buyer": 2}


@pytest.mark.parametrize(("budget", "verdict"), [(1, "holds"), (2, "violated")])
def test_a_trade_must_keep_a_floor_on_price(budget, verdict):
    bidders = [Bidder("a", 5, budget), Bidder("under", 1, quality=9)]
    market = Market(slots=[1], reserve=2, reserve_on="price", bidders=bidders)
    half = Outcome.of(market, [Share("default", 1, "a", "0.5")], {"a": 1})
    assert judge(market, half).verdict == verdict
    assert judge(market, Outcome.of(market, [], {}), "whole").verdict == verdict


def test_the_seller_gains_by_keeping_the_keyword_with_the_higher_reserve():
    keywords = [Keyword("cheap", reserve=1), Keyword("dear", reserve=2)]
    market = Market(slots=[1], keywords=keywords, bidders=[Bidder("a", 3, 2)])
    outcome = Outcome.of(market, [Share("dear", 1, "a", 1)], {"a": 2})
    assert includes(judge(market, outcome).facts, buyer=None, giver=None, gain=1)


def test_a_trade_within_the_tolerance_is_not_called_none():
    market = Market(slots=[1], bidders=[Bidder("a", 1), Bidder("b", 1 + Fraction("1e-7"))])
    rough = {"exact": False, "tolerance": "1e-6"}
    found = judge(market, Outcome.of(market, [Share("default", 1, "a", 1)], {}, **rough))
    assert (found.verdict, found.kind) == ("no-counterexample", "small-trade")


def test_values_too_far_apart_for_floats_are_decided_exactly():
    bidders = [Bidder(f"b{n}", values={"x": 10**12, "y": 1 + n}) for n in range(50)]
    market = Market(slots=[1], keywords=["x", "y"], bidders=bidders)
    for winner, verdict in (("b48", "violated"), ("b49", "holds")):
        outcome = Outcome.of(market, [Share("x", 1, "b0", 1), Share("y", 1, winner, 1)], {})
        assert judge(market, outcome).verdict == verdict


@pytest.mark.parametrize("page", [[5, 3, 4, 2], [5, 4, 3, 1], [5, 4, None, 3], [5, 4, 3, None]])
def test_too_many_whole_pages_to_enumerate_still_show_one_swap(page):
    bidders = [Bidder(str(n), max(0, n)) for n in range(-30, 6)]
    market = Market(slots=[4, 3, 2, 1], bidders=bidders)

    def showing(names):
        seats = [Share("default", n, str(x), 1) for n, x in enumerate(names, 1) if x is not None]
        return Outcome.of(market, seats, {})

    found = judge(market, showing(page), "whole").facts
    assert showing(found["pages"][0].page).welfare - showing(page).welfare == found["gain"]
    assert judge(market, showing([5, 4, 3, 2]), "whole").verdict == "holds"
