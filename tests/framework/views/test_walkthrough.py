"""The page that follows the price: its figures, and its slider in a browser."""

from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit import Bidder, Market, generate, load_market, run, to_json
from clinchkit.analysis.ledger import Ledger
from clinchkit.analysis.walk import stages
from tests.framework.cli.test_run import NAMES
from tests.framework.views.browser import LAYOUT, SOUND_LAYOUT
from tests.markets import markets
from tests.places import SHOES

THREE = Market(
    tick=1, slots=[12], bidders=[Bidder("Ann", 5, 18), Bidder("Bo", 4, 12), Bidder("Cy", 2, 10)]
)
SHOWN = ".stage:not([hidden])"


def walked(market):
    outcome = run(market, ledger=True)
    ledger = Ledger(market, outcome, market.tick)
    return outcome, list(stages(ledger)) if ledger.lines else []


def test_an_auction_worked_by_hand():
    _, (_, one, two, *_) = walked(THREE)
    assert ([x.demand for x in one.standings], one.has_sale) == ([12, 12, 10], False)
    assert [x.wants_all for x in (*one.standings, *two.standings)] == [True] * 2 + [False] * 4
    assert [(x.status, x.demand, x.clinched, x.payment) for x in two.standings] == [
        ("in", 9, 6, 12),
        ("in", 6, 4, 8),
        ("at its value", 5, 0, 0),
    ]
    # Cy leaves first. When Bo's turn comes, Ann has 6 left, and buys next at 3.
    reasons = [
        [(x.facts["bidder"], x.facts["clicks"]) for x in each.reasons] for each in two.events
    ]
    assert reasons[:2] == [[("Bo", 6), ("Cy", 0)], [("Ann", 2), ("Cy", 0)]]


@settings(max_examples=40)
@given(markets(), st.lists(st.sampled_from([1, 1, 2, "0.5"]), min_size=5, max_size=5))
def test_every_sale_is_within_demand_and_its_reasons_leave_no_less(market, qualities):
    bidders = [attrs.evolve(x, quality=q) for x, q in zip(market.bidders, qualities, strict=False)]
    outcome, walk = walked(attrs.evolve(market, bidders=bidders))
    for stage in walk:
        assert all(0 <= each.clinched <= each.demand for each in stage.standings)
        for sale, reasons in (each for each in stage.events if each.text.kind == "sale"):
            assert reasons or sale.endswith("none.")
    for stage in walk[-1:]:
        totals = [(each.clicks, each.payment) for each in stage.standings]
        assert totals == [(each.clicks, each.payment) for each in outcome.bidders]


BIDDERS = st.fixed_dictionaries(
    {
        "value": st.integers(1, 6),
        "budget": st.sampled_from([3, 8, 20]),
        "quality": st.sampled_from([1, 1, 2, "0.7"]),
        "cost_cap": st.sampled_from([None, 1, "1.5", "2.3"]),
    }
)


@settings(max_examples=40)
@given(st.lists(BIDDERS, min_size=2, max_size=4), st.sampled_from([0, 1]))
def test_on_one_slot_the_rivals_demands_add_up_to_what_is_not_clinched(fields, reserve):
    bidders = [Bidder(f"b{number}", **each) for number, each in enumerate(fields)]
    _, walk = walked(Market(tick=1, reserve=reserve, slots=[20], bidders=bidders))
    for sale, reasons in (x for stage in walk for x in stage.events if x.text.kind == "sale"):
        assert reasons or sale.endswith("none.")
        assert "crowded" not in [each.kind for each in reasons]


def test_a_fine_tick_is_thinned_and_no_sale_is_lost():
    outcome, walk = walked(attrs.evolve(THREE, tick=Fraction(1, 500)))
    assert 100 < len(walk) <= 201 < len({sale.price for sale in outcome.ledger})
    assert [each.clicks for each in walk[-1].standings] == [x.clicks for x in outcome.bidders]


def test_with_a_keyboard_and_with_a_finger(clinch, write, browser, tmp_path):
    assert clinch("explain", write(to_json(THREE)), "-o", "walk.html").status == 0
    browser.open(tmp_path / "walk.html", 1000)
    browser.press("Tab", "ArrowRight", "ArrowRight")
    assert browser.value_of("document.activeElement.ariaValueText") == "2"
    assert browser.value_of(f"document.querySelectorAll({SHOWN!r}).length") == 1
    assert "Ann value 5: in 18 9 6 6 12" in browser.text(SHOWN)
    assert "'Bo' can afford 6 clicks" in browser.text("[aria-live]")
    browser.press("End", "Tab", "Enter")
    assert browser.text("#now") == "3"
    browser.press("Tab", "Enter", "Enter")
    assert (browser.text("#now"), "The clock stops" in browser.text(SHOWN)) == ("4", True)

    browser.open(tmp_path / "walk.html", 390)
    browser.tap("#slider", "change", across=0.25)
    assert (browser.text("#now"), "in 18 all 12 0" in browser.text(SHOWN)) == ("1", True)
    browser.tap("#on")
    assert (browser.text("#now"), browser.value_of(LAYOUT)) == ("2", SOUND_LAYOUT)


def test_long_figures_and_odd_names_fit_a_phone(clinch, write, browser, tmp_path):
    market, names = load_market(SHOES), [*NAMES[:4], "</script><img src=x>", "long" * 50]
    bidders = [attrs.evolve(x, name=name) for x, name in zip(market.bidders, names, strict=True)]
    path = write(to_json(attrs.evolve(market, bidders=bidders)))
    write(clinch("explain", path, "--bidder", names[4], "--format", "html").out, "walk.html")
    browser.open(tmp_path / "walk.html", 390)
    browser.press("Tab", "End")
    assert browser.value_of(LAYOUT) == SOUND_LAYOUT
    assert all(name in browser.text(SHOWN) for name in names if name.isprintable())


@pytest.mark.parametrize(
    ("market", "flags", "status", "words"),
    [
        (generate(31), [], 2, "at most 30"),
        (THREE, ["--mechanism", "paced-gsp"], 2, "has none"),
        (Market(slots=[1], bidders=[]), [], 0, "Nothing is sold"),
        (
            attrs.evolve(THREE, slots=[1, 1]),
            ["--mechanism", "combinatorial"],
            0,
            "clinches 1 click",
        ),
    ],
)
def test_other_markets_and_auctions(clinch, write, market, flags, status, words):
    ran = clinch("explain", write(to_json(market)), "--format", "html", *flags)
    assert (ran.status, ran.says(words)) == (status, True)
