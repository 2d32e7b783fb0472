"""Trading swaps and paths, against the definition as an LP and by enumeration."""

import itertools
from collections import Counter
from fractions import Fraction

import attrs
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import (
    Bidder,
    Constraint,
    LinearProgram,
    Market,
    Outcome,
    Page,
    Share,
    WeightedPage,
    check,
    get_solver,
    run,
)
from tests.markets import assert_sound, markets

ONE = Fraction(1)


def judge(market, outcome, goods=None):
    return check(market, outcome, properties=["pareto-optimality"], goods=goods).results[0]


def gain_by_lp(market, outcome):
    """The most that all can gain together while nobody, the seller included, loses."""
    people = len(market.bidders)  # their payments are the first variables
    seats = [
        (keyword.name, slot, index, keyword.volume * rate)
        for keyword in market.keywords
        for slot, rate in enumerate(market.rates(keyword))
        for index in market.takers[keyword.name]
    ]
    rows, seller, gain = [], dict.fromkeys(range(people), ONE), {}
    slots, loads, utilities = {}, {}, [{index: -ONE} for index in range(people)]
    for variable, (keyword, slot, index, clicks) in enumerate(seats, people):
        slots.setdefault((keyword, slot), {})[variable] = ONE
        loads.setdefault((keyword, index), {})[variable] = ONE
        bidder = market.bidders[index]
        utilities[index][variable] = bidder.quality * bidder.value_of(keyword) * clicks
        seller[variable] = -market.reserve * clicks
        gain[variable] = -utilities[index][variable] - seller[variable]
    rows += [Constraint(terms, "<=", ONE) for terms in slots.values()]
    rows += [Constraint(t, "<=", ONE * market.bidders[i].max_slots) for (_, i), t in loads.items()]
    rows += [
        Constraint(t, ">=", x.utility) for t, x in zip(utilities, outcome.bidders, strict=True)
    ]
    pairs = zip(outcome.bidders, market.bidders, strict=True)
    forgone = market.reserve * sum(award.clicks / bidder.quality for award, bidder in pairs)
    rows += [Constraint(seller, ">=", outcome.revenue - forgone)]
    bounds = {index: (None, bidder.budget) for index, bidder in enumerate(market.bidders)}
    best = get_solver("highs").solve(LinearProgram(people + len(seats), gain, tuple(rows), bounds))
    return -best.value - (outcome.welfare - forgone)


def all_pages(market, keyword):
    takers = [market.bidders[index] for index in market.takers[keyword.name]]
    for page in itertools.product([None, *takers], repeat=len(market.rates(keyword))):
        if all(page.count(bidder) <= bidder.max_slots for bidder in takers):
            yield [Share(keyword.name, n, x.name, 1) for n, x in enumerate(page, 1) if x]


def improvable_by_enumeration(market, outcome):
    for pages in itertools.product(*(all_pages(market, each) for each in market.keywords)):
        other = Outcome.of(market, itertools.chain(*pages), {})
        limits = [
            new.utility - old.utility
            for new, old in zip(other.bidders, outcome.bidders, strict=True)
        ]
        payable = sum(
            x if b.budget is None else min(x, b.budget)
            for x, b in zip(limits, market.bidders, strict=True)
        )
        due = outcome.revenue + market.reserve * (other.clicks - outcome.clicks)
        if payable >= due and sum(limits) > due:
            return True
    return False


def after_trade(market, outcome, trade):
    shares = Counter({(x.keyword, x.slot, x.bidder): x.share for x in outcome.shares})
    for step in trade["steps"]:
        for slot, sign in ((step["slot"], 1), (step["returned_slot"], -1)):
            shares[step["keyword"], slot, step["taker"]] += sign * Fraction(step["share"])
            shares[step["keyword"], slot, step["giver"]] -= sign * Fraction(step["share"])
    paid = Counter({award.name: award.payment for award in outcome.bidders})
    paid[trade["buyer"]] += Fraction(trade["payment"])
    paid[trade["giver"]] -= Fraction(trade["payment"])
    del paid[None]
    return Outcome.of(
        market, [Share(*key, x) for key, x in shares.items() if None not in key], paid
    )


@st.composite
def with_another_auctions_outcome(draw):
    """An outcome for slightly different values is feasible, and often not optimal."""
    market = draw(markets())
    index, step = draw(st.integers(0, len(market.bidders) - 1)), draw(st.integers(0, 7))
    mechanism = draw(st.sampled_from(["polyhedral", "gsp"]))
    outcome = run(market.with_value(index, step * market.tick), mechanism)
    return market, Outcome.of(market, outcome.shares, {x.name: x.payment for x in outcome.bidders})


@given(with_another_auctions_outcome())
def test_swaps_agree_with_the_lp_and_the_trade_can_be_carried_out(drawn):
    market, outcome = drawn
    result = judge(market, outcome)
    assert result.verdict == ("violated" if gain_by_lp(market, outcome) > 1e-7 else "holds")
    if trade := result.witness:
        traded = after_trade(market, outcome, trade)
        assert_sound(attrs.evolve(market, reserve=0), traded, ["feasibility", "budget"])
        gains = [
            new.utility - old.utility
            for new, old in zip(traded.bidders, outcome.bidders, strict=True)
        ]
        gains.append(
            traded.revenue - outcome.revenue - market.reserve * (traded.clicks - outcome.clicks)
        )
        assert min(gains) == 0
        assert sum(gains) == Fraction(trade["gain"]) > 0


@given(markets("whole", most_bidders=3) | markets(most_bidders=3), st.data())
def test_paths_agree_with_enumeration(market, data):
    keywords = [attrs.evolve(x, slots=x.slots[:2]) for x in market.keywords[:2]]
    names = [keyword.name for keyword in keywords]
    bidders = [attrs.evolve(x, interests=list(filter(x.wants, names))) for x in market.bidders]
    market = attrs.evolve(market, keywords=keywords, bidders=bidders)
    fullest_first = [sorted(all_pages(market, x), key=len, reverse=True) for x in keywords]
    pages = [data.draw(st.sampled_from(choices)) for choices in fullest_first]
    paid = {x.name: (x.budget or 0) * data.draw(st.sampled_from([1, ONE / 2, 0])) for x in bidders}
    outcome = Outcome.of(market, itertools.chain(*pages), paid)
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
        [feasibility, *_] = check(market, sure_sale(market, "2", drawn)).results
        assert "not in its lottery" in feasibility.witness["summary"]
    unsold = judge(market, sure_sale(market, "2", drawn=None))
    assert unsold.witness["summary"].startswith("On the pages drawn")
    # Sold to bidder 1 instead, the item can be traded only because bidder 2 still has its money.
    missold = attrs.evolve(sure_sale(market, "1", drawn="1"), lottery=None)
    assert judge(market, missold, "whole").witness["buyer"] == "2"


def test_appendix_a_optimal_on_every_draw_but_not_in_expectation():
    market = Market(slots=[1], bidders=[Bidder("1", 1, 1), Bidder("2", 2, "0.5")])
    outcome = sure_sale(market, "1", drawn="1")
    assert judge(market, attrs.evolve(outcome, lottery=None), "whole").verdict == "holds"
    trade = judge(market, outcome).witness
    assert trade["summary"].startswith("In expectation")
    assert (trade["buyer"], trade["clicks"], trade["payment"]) == ("2", "0.5", "0.5")
