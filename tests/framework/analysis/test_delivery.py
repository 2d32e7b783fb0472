import csv
from fractions import Fraction

import attrs
import pytest

from clinchkit import Bidder, Declined, InputError, Keyword, Market, deliver, run, save
from tests.framework.analysis.samples import facts
from tests.places import THREE_SLOTS, adwords_market

MARKET = Market(
    tick="0.1",
    slots=["0.5", "0.2"],
    keywords=[Keyword("tent", 31), Keyword("peg", 17)],
    bidders=[Bidder("a", 2, 7), Bidder("b", "1.5", 9), Bidder("c", 1, 20, interests=["peg"])],
)
LOG = ["tent"] * 31 + ["peg"] * 17
WITH_QUALITY = attrs.evolve(
    MARKET, bidders=[attrs.evolve(MARKET.bidders[0], quality="1.5"), *MARKET.bidders[1:]]
)
WITH_VALUES = attrs.evolve(
    MARKET,
    bidders=[Bidder("a", None, 7, quality=2, values={"tent": 2, "peg": 1}), *MARKET.bidders[1:]],
)
# Each gets half of the one search in the plan, and pays for it.
HALVES = Market(tick=1, slots=[1], bidders=[Bidder("<a>", 4, 2), Bidder("=b", 4, 2)])


def assert_within_margins(delivery, plan):
    for receipt, award in zip(delivery.bidders, plan.bidders, strict=True):
        assert (receipt.planned, receipt.payment) == (award.clicks, award.payment)
        assert receipt.expected == receipt.planned
        assert abs(receipt.delivered - receipt.planned) <= receipt.margin


@pytest.mark.parametrize(
    ("market", "options"),
    [
        (MARKET, {}),
        (MARKET, {"base": "gsp"}),
        (WITH_QUALITY, {}),
        (WITH_VALUES, {"value": "max"}),
        (WITH_VALUES, {"base": "gsp"}),
        (WITH_VALUES, {"base": "paced-first-price"}),
        (WITH_VALUES, {"base": "paced-gsp"}),
    ],
)
def test_the_log_that_the_plan_was_made_from(market, options):
    plan = run(market, options.get("base"), value=options.get("value"))
    assert_within_margins(deliver(market, LOG, **options), plan)


def test_clicks_count_quality_and_are_worth_the_true_values():
    market = attrs.evolve(WITH_VALUES, reserve="0.1", bidders=WITH_VALUES.bidders[:1])
    receipt = deliver(market, ["tent"] * 3 + ["peg"] * 5, value="max")["a"]
    assert (receipt.planned, receipt.expected, receipt.delivered) == (48, 8, 8)
    assert (receipt.margin, receipt.worth) == (2, 3 * 2 + 5 * 1)


def test_who_would_have_overpaid():
    delivery = deliver(HALVES, ["default"], base="first-price", seed=None)
    assert sorted((x.delivered, x.worth, x.overpaid) for x in delivery.bidders) == [
        (0, 0, 2),
        (1, 4, 0),
    ]
    [overpaying] = [x.name for x in delivery.bidders if x.overpaid]
    assert f"worth: '{overpaying}'" in " ".join(repr(delivery).split())


def test_another_log_is_matched_as_on_import_and_its_differences_are_told():
    delivery = deliver(MARKET, ["TENT", "[tent]", "stove", "stove", "peg"])
    assert (delivery.searches, delivery.unplanned) == (5, 2)
    assert sum(x.delivered for x in delivery.bidders) == 3 * Fraction("0.7")
    assert facts(delivery.notes, "unplanned") == [{"searches": 2, "keywords": 1}]
    assert facts(delivery.notes, "other-volumes") == [{"keyword": "tent", "searches": 2}]


def test_what_it_cannot_take():
    with pytest.raises(Declined, match="`value=max`"):
        deliver(WITH_VALUES, LOG)
    with pytest.raises(InputError, match="queries: has no searches"):
        deliver(MARKET, [])
    with pytest.raises(InputError, match="queries: expected a file's path"):
        deliver(MARKET, {"tent": 3})


def test_the_command_in_every_format(clinch, write, tmp_path):
    save(HALVES, tmp_path / "market.json")
    log = write("time;Begriff\n1;default\n2;Стол".encode("cp1251"), "log.csv")
    command = ["deliver", "market.json", "--queries", log, "--base", "first-price"]
    command += ["--column", "keyword=Begriff", "--encoding", "cp1251", "--seed", 1]
    table = clinch(*command)
    assert table.says("Replayed 2 searches, 1 of them unplanned")
    assert table.says("such as 'Стол'")
    bidders = clinch(*command, "--format", "json").json["bidders"]
    assert [(x["name"], x["planned"]) for x in bidders] == [("<a>", "0.5"), ("=b", "0.5")]
    rows = list(csv.DictReader(clinch(*command, "--format", "csv").out.splitlines()))
    assert [row["bidder"] for row in rows] == ["<a>", "'=b"]
    assert [row["delivered"] for row in rows] == [x["delivered"] for x in bidders]


def test_in_a_notebook():
    pytest.importorskip("pandas")
    delivery = deliver(HALVES, ["default"] * 2, base="first-price")
    assert "&lt;a&gt;" in delivery._repr_html_()
    assert delivery.to_frame().loc["<a>", ["planned", "delivered"]].tolist() == [0.5, 1.0]


@pytest.mark.parametrize("options", [{"value": "mean"}, {"base": "paced-first-price"}])
def test_on_adwords_nobody_is_off_by_more_than_a_search_for_each_of_its_pages(adwords, options):
    market = adwords_market(THREE_SLOTS, None)
    plan = run(market, "randomized", seed=0, **options)
    delivery = deliver(market, adwords / "queries.txt", **options)
    assert (delivery.searches, delivery.unplanned) == (23_945, 0)
    assert_within_margins(delivery, plan)
    for receipt in delivery.bidders:
        pages = [entry.page for entry in plan.lottery if receipt.name in entry.page]
        assert receipt.margin == sum(market.slots[page.index(receipt.name)] for page in pages)
