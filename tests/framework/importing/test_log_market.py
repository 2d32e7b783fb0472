"""From a log of auctions to a market."""

import gzip
from fractions import Fraction

import pytest

from clinchkit import Bidder, InputError, Keyword, import_bids, load_market
from tests.framework.importing.samples import budgets_of, facts, refused, volumes_of

pytest.importorskip("duckdb")

# Second price. On tents, a's mean bid of 4 always beats b's 3, where b really won once.
LOG = """auction,time,keyword,bidder,bid,slot,price
1,2026-03-01,tent,a,6,1,3
1,2026-03-01,tent,b,3,,
2,2026-03-02,Tent,a,2,,
2,2026-03-02,Tent,b,3,1,2
3,2026-03-02,peg,a,1,1,0.5
3,2026-03-02,peg,c,0.5,,
3,2026-03-02,peg,b,0,,
"""
SCORED = """auction,keyword,bidder,bid,quality,reserve,slot,price,clicks
1,x,a,2,0.4,0.1,1,1,1
1,x,b,1,0.4,0.1,2,0.1,0
2,x,a,2,0.6,0.1,1,1,0
2,x,b,1,0.6,0.1,2,0.1,0
3,y,a,2,0.25,0.3,1,0.3,0
"""


def test_volumes_are_auctions_and_bids_are_means(write):
    market, notes = import_bids(write(LOG), log=True)
    assert volumes_of(market) == {"Tent": 2, "peg": 1}
    assert market.bidders == (
        Bidder("a", values={"Tent": 4, "peg": 1}),
        Bidder("b", 3, interests=["Tent"]),
        Bidder("c", "0.5", interests=["peg"]),
    )
    assert facts(notes)["log-revenue"] == {
        "billed": Fraction("5.5"),
        "expected": Fraction("5.5"),
        "rules": {"gsp": Fraction("6.5"), "first-price": 9, "vcg": Fraction("6.5")},
    }


def test_qualities_reserves_and_rates(write):
    assert refused(write(SCORED), log=True).kind == "reserve-on"
    market, notes = import_bids(write(SCORED), log=True, reserve_on="price", rule="first-price")
    assert (market.reserve, market.slots) == (Fraction("0.1"), (Fraction("0.8"), 0))
    assert market.keywords == (Keyword("x", 2), Keyword("y", reserve="0.3"))
    assert market.bidders == (
        Bidder("a", 2, qualities={"x": "0.5", "y": "0.25"}),
        Bidder("b", 1, interests=["x"], quality="0.5"),
    )
    revenue = {"billed": 1, "expected": Fraction("0.86"), "rules": {"first-price": 2}}
    assert facts(notes)["log-revenue"] == revenue


def test_budgets_are_for_each_day_of_the_log(write):
    budgets = write("bidder,budget\na,10\nb,20", "budgets.csv")
    market, _ = import_bids(write(LOG), log=True, budgets=budgets)
    assert budgets_of(market) == {"a": 20, "b": 40, "c": None}
    market, _ = import_bids(write(LOG), log=True, budgets=budgets, period="day")
    assert (budgets_of(market)["a"], volumes_of(market)["Tent"]) == (10, 1)


def test_budgets_are_in_the_currency_of_the_log(write):
    log, budgets = write(LOG.replace(",bid,", ",Bid (EUR),")), "bidder,budget\na,{}10"
    market, _ = import_bids(log, log=True, budgets=write(budgets.format("€"), "b"))
    assert budgets_of(market)["a"] == 20
    assert refused(log, log=True, budgets=write(budgets.format("$"), "b")).kind == "currencies"


@pytest.mark.parametrize("save", [bytes, gzip.compress])
def test_as_a_log_of_searches_each_auction_counts_once(write, save):
    bids = write("bidder,keyword,bid,Daily budget\nz,tent,1,10\nz,peg,1,10")
    market, _ = import_bids(bids, queries=write(save(LOG.encode()), "log"))
    assert (volumes_of(market), budgets_of(market)) == ({"tent": 2, "peg": 1}, {"z": 20})


def test_the_command_takes_several_files_and_a_rule_with_parameters(clinch, write):
    header, *rows = LOG.splitlines()
    write("\n".join([header, *rows[:3]]), "1.csv")
    write("\n".join([header, *rows[3:]]), "2.csv")
    rule = ["--rule", "gsp", "--set", "increment=0.01"]
    ran = clinch("import", "1.csv", "2.csv", "--log", "--value", "max", *rule)
    assert load_market(ran.json).bidders[0].value == 4
    assert ran.says("5.50")
    assert ran.says("gsp earns 6.53")
    assert clinch("import", "1.csv", "2.csv").says("--log")
    assert clinch("import", "1.csv").says("--log")
    assert clinch("import", "1.csv", "--rule", "gsp").says("--log")


@pytest.mark.parametrize(
    ("log", "options", "kind"),
    [
        (LOG.replace("peg,c", "pole,c"), {}, "keywords"),
        (LOG.replace("a,6", "a,6000000"), {}, "units"),
        (SCORED, {"slots": [1]}, "slots"),
    ],
    ids=["two keywords", "micros", "too few rates"],
)
def test_what_makes_no_market(write, log, options, kind):
    assert refused(write(log), log=True, **options).kind == kind


@pytest.mark.parametrize("flag", [{"include_paused": True}, {"serving": "live"}, {"sheet": "bids"}])
def test_a_flag_for_exports_is_refused_and_not_ignored(flag):
    with pytest.raises(InputError) as caught:
        import_bids("log.csv", log=True, **flag)
    assert {caught.value.place} == flag.keys()
