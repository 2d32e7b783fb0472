"""The property `follows-rule`, on the baselines and on auctions that depart from a rule."""

from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import Bidder, InputError, Keyword, Market, Outcome, Share, run
from clinchkit.toolkit import Candidate, PricingRule
from tests.broken import HAIR, charging
from tests.markets import markets
from tests.plugins.properties.findings import finding, includes

RULES = st.sampled_from(["first-price", "gsp", "vcg"])
THREE = Market(slots=[3, 1], bidders=[Bidder("a", 10), Bidder("b", 4), Bidder("c", 1)])


def judge(market, outcome, rule="gsp", goods=None, **parameters):
    parameters["rule"] = rule
    return finding("follows-rule", market, outcome, goods=goods, parameters=parameters)


def showing(market, page, **payments):
    """`page` has a name, None or {name: share} for each slot."""
    shares = [
        Share(market.keywords[0].name, slot, name, share)
        for slot, held in enumerate(page, 1)
        for name, share in ({held: 1} if isinstance(held, str) else held or {}).items()
    ]
    return market, Outcome.of(market, shares, payments)


def without_budgets(market):
    return attrs.evolve(market, bidders=[attrs.evolve(x, budget=None) for x in market.bidders])


@given(markets(), RULES)
def test_a_baseline_follows_its_rule_to_a_hair(market, rule):
    assert judge(market, run(market, rule), rule).verdict != "violated"
    market = without_budgets(market)
    outcome = run(market, rule)
    assert judge(market, outcome, rule).verdict == "holds"
    for hair in (HAIR, -HAIR):
        off = charging(market, outcome, lambda _, award, hair=hair: award.payment + hair)
        assert judge(market, off, rule).kind == "price"


@st.composite
def pages(draw):
    """A rule, and a page that is right but for a swap or a price."""
    rule, unit = draw(RULES), draw(st.sampled_from([None, Fraction(1), Fraction(1, 2)]))
    parameters = {
        "rule": rule,
        "increment": Fraction(draw(st.integers(0, 1)) * (rule == "gsp")),
        "rounding": unit and draw(st.sampled_from(["up", "down", "nearest"])),
        "unit": unit,
    }
    amounts = st.tuples(st.integers(0, 6), st.sampled_from([1, 1, 2, "2/3"]))
    listed = draw(st.lists(amounts, min_size=1, max_size=4))
    market = Market(
        slots=[4, 2, 1][: draw(st.integers(1, 3))],
        reserve=draw(st.integers(0, 2)),
        reserve_on=draw(st.sampled_from(["score", "price"])),
        bidders=[Bidder(f"b{n}", x, quality=y) for n, (x, y) in enumerate(listed)],
    )
    everyone = [
        Candidate(x.name, x.value, x.quality, market.economy.floor(x, "default"))
        for x in draw(st.permutations(market.bidders))
    ]
    if draw(st.booleans()):
        everyone.sort(key=lambda x: (x.is_eligible, x.score), reverse=True)
    winners = everyone[: min(len(market.slots), draw(st.integers(0, 6)))]
    for place, winner in enumerate(winners):
        below = [x.score for x in everyone[place + 1 :] if x.is_eligible]
        price = PricingRule(**parameters).price(winner, market.slots[place:], below)
        price += draw(st.sampled_from([0, 0, 0, 0, HAIR]))
        everyone[place] = winner._replace(slot=place + 1, price=price)
    return market, everyone, parameters


@given(pages())
def test_totals_and_the_page_itself_get_the_same_verdict(drawn):
    market, page, parameters = drawn
    winners = [each for each in page if each.slot]
    paid = {x.bidder: x.price * x.quality * market.slots[x.slot - 1] for x in winners}
    found = judge(*showing(market, [x.bidder for x in winners], **paid), **parameters)
    faults = PricingRule(**parameters).faults(page, market.slots)
    assert found.verdict == ("violated" if faults else "holds")


@pytest.mark.parametrize(
    ("page", "payments", "facts"),
    [
        ("ab", {"a": 18, "b": 1}, {"kind": "price", "bidder": "a", "due": 12, "payment": 18}),
        ("ab", {"a": 12, "b": 1, "c": 1}, {"kind": "price", "bidder": "c", "due": 0}),
        ("ba", {"a": 1, "b": 12}, {"kind": "rank", "slot": 1, "bidder": "b", "rival": "a"}),
        ("a", {"a": 12}, {"kind": "unsold", "slot": 2, "rival": "b"}),
    ],
)
def test_the_witness_names_the_fault(page, payments, facts):
    found = judge(*showing(THREE, page, **payments))
    assert includes({"kind": found.kind, **found.facts}, **facts)


@pytest.mark.parametrize("rough", [{}, {"exact": False, "tolerance": Fraction("1e-9")}])
def test_a_bid_at_its_floor_takes_part_and_one_under_it_does_not(rough):
    def lone(value, page, **payments):
        market = Market(slots=[1], keywords=[Keyword("k", reserve=4)], bidders=[Bidder("a", value)])
        return judge(market, attrs.evolve(showing(market, page, **payments)[1], **rough)).kind

    assert [lone(4, "a", a=4), lone("3.99", "")] == ["follows-rule"] * 2
    assert [lone(4, ""), lone("3.99", "a", a=4)] == ["unsold", "floor"]


@pytest.mark.parametrize(("reserve_on", "due"), [("score", 12), ("price", 2)])
def test_a_score_under_a_floor_on_price_sets_no_price(reserve_on, due):
    bidders = [Bidder("a", 20, qualities={"default": 1}), Bidder("b", 1, quality=12)]
    market = Market(slots=[1], reserve=2, reserve_on=reserve_on, bidders=bidders)
    assert judge(*showing(market, "a")).facts["due"] == due


@pytest.mark.parametrize(
    ("page", "payments"),
    [
        ("ab", {"a": 12, "b": 1}),
        ("ba", {"a": 1, "b": 12}),
        ([{"a": "1/2", "b": "1/2"}] * 2, {"a": "6.5", "b": "6.5"}),
    ],
)
def test_equal_scores_may_stand_in_any_order_but_pay_for_where_they_stand(page, payments):
    market = THREE.with_value(0, 4)
    assert judge(*showing(market, page, **payments)).verdict == "holds"
    assert judge(*showing(market, page, a=12, b=12)).verdict == "violated"


def test_tied_bidders_who_share_several_slots_leave_only_bounds():
    market = Market(slots=[1] * 4, bidders=[Bidder(name, 4, max_slots=2) for name in "ab"])
    assert judge(*showing(market, "bbaa", b=8)).verdict == "holds"
    assert judge(*showing(market, "bbaa", a=8, b=8)).verdict == "violated"
    assert judge(*showing(market, "abab", a=8, b=4)).kind == "bounds"


@pytest.mark.parametrize(
    ("top", "paid", "kind"),
    [
        ("b", 2, "bounds"),
        ("b", 7, "price"),
        ("b", "1.99", "price"),
        ("c", 2, "rank"),
        (None, 2, "unsold"),
    ],
)
def test_a_spent_budget_leaves_bounds_that_never_hold(top, paid, kind):
    """`a` leaves halfway, and then `b` moves up from paying 1 a search to paying 3."""
    market = attrs.evolve(THREE, bidders=[Bidder("a", 10, 6), *THREE.bidders[1:]])
    half, second = Fraction(1, 2), "b" if top == "c" else "c"
    page = [{"a": half} | ({top: half} if top else {}), {"b": half}]
    page[1][second] = page[1].get(second, 0) + half
    found = judge(*showing(market, page, a=6, b=paid))
    assert (found.kind, found.verdict == "holds") == (kind, False)


@pytest.mark.parametrize(("cap", "kind"), [(9, "bounds"), (10, "unsold")])
def test_a_cap_that_no_price_can_pass_is_no_excuse(cap, kind):
    market = Market(slots=[1], bidders=[Bidder("a", 10, cost_cap=cap)])
    assert judge(*showing(market, [None])).kind == kind


def test_a_whole_slot_is_not_called_a_part():
    assert judge(*showing(THREE, [None, "b"])).reason.startswith("Slot 1 of")


def test_a_budget_that_is_not_spent_is_no_excuse():
    market = attrs.evolve(THREE, bidders=[Bidder("a", 10, 13), *THREE.bidders[1:]])
    assert judge(*showing(market, "ab", a=12, b=1)).verdict == "holds"
    assert judge(*showing(market, "bc", b=3)).kind == "rank"
    assert judge(*showing(market, "bc", b=3), goods="whole").kind == "bounds"


def test_it_needs_a_rule_and_a_fixed_bid():
    with pytest.raises(InputError, match="rule"):
        finding("follows-rule", THREE, mechanism="gsp")
    market = attrs.evolve(THREE, bidders=[Bidder("a", 1, target_roas=2)])
    assert judge(*showing(market, "a")).verdict == "not-applicable"
