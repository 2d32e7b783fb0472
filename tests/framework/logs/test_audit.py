import csv
import gzip
import io
import json
from fractions import Fraction

import duckdb
import pytest

from clinchkit import InputError, audit_log

HEADER = "auction,bidder,bid,slot,price"
SOUND = ["1,a,5,1,3", "1,b,3,2,2", "1,c,2,,"]


@pytest.fixture
def log(write):
    def save(*rows, header=HEADER, name="log.csv"):
        return write("\n".join([header, *rows]) + "\n", name)

    return save


def found(audit):
    return [(x.auction, x.bidder, x.kind, x.expected, x.actual) for x in audit.faults]


def test_a_sound_log_passes_in_any_order(log):
    audit = audit_log(log("2,a,1,1,0", *reversed(SOUND)), "gsp", [2, 1])
    assert (audit.passed, audit.auctions, audit.rows, audit.counts) == (True, 2, 4, {})


@pytest.mark.parametrize(
    ("rows", "fault", "refund"),
    [
        (["1,a,5,1,4", "1,b,3,2,2", "1,c,2,,"], ("a", "price", 3, 4), 1),
        (["1,a,5,1,3", "1,b,3,2,4", "1,c,2,,"], ("b", "above-bid", 2, 4), 2),
        (["1,a,5,1,3", "1,b,3,2,0"], ("b", "floor", 1, 0), -1),
        (["1,a,5,1,2", "1,c,2,2,2", "1,b,3,,"], ("c", "rank", None, 2), 0),
        (["1,a,5,1,3", "1,b,3,,"], ("b", "unsold", 2, None), 0),
        (["1,a,5,1,1", "1,b,0.5,2,0.5"], ("b", "floor", 1, Fraction(1, 2)), 0),
        ([*SOUND, "1,a,1,,"], ("a", "duplicate", 1, 2), 0),
    ],
)
def test_each_kind_of_fault_with_its_refund(log, rows, fault, refund):
    audit = audit_log(log(*rows), "gsp", [2, 1], reserve=1)
    assert found(audit) == [("1", *fault)]
    assert (audit.overcharged, audit.undercharged) == (max(refund, 0), max(-refund, 0))


def test_a_loser_that_was_charged_is_refunded(log):
    rows = ["1,a,5,1,3,1", "1,b,3,,2,4"]
    audit = audit_log(log(*rows, header=f"{HEADER},clicks"), "gsp", [1])
    assert (found(audit), audit.overcharged) == ([("1", "b", "price", 0, 2)], 8)


def test_a_refund_counts_the_clicks_that_were_billed_and_adds_up_by_bidder(log):
    rows = ["1,a,5,1,3.1,7", "1,b,3,,,", "2,a,5,1,2.9,2", "2,b,3,,,", "3,b,3,1,1,0"]
    audit = audit_log(log(*rows, header=f"{HEADER},clicks"), "gsp", [1])
    assert (audit.counts, audit.slots) == ({"price": 3}, {1: 3})
    assert [(x.slot, x.clicks) for x in audit.faults] == [(1, 7), (1, 2), (1, 0)]
    assert [(x.name, x.overcharged, x.undercharged) for x in audit.bidders] == [
        ("a", Fraction(7, 10), Fraction(1, 5))
    ]


def test_an_example_has_the_right_page_beside_the_logged_one(log):
    [example] = audit_log(log("1,a,5,2,2", "1,b,3,1,3", "1,c,2,,"), "gsp", [2, 1]).examples
    assert [(x.bidder, x.slot, x.right_slot, x.right_price) for x in example.page] == [
        ("b", 1, 2, 2),
        ("a", 2, 1, 3),
        ("c", None, None, None),
    ]


def test_budgets_are_daily_in_utc(log, write):
    rows = [
        "1,a,5,1,4,2026-03-01T23:30:00-02:00",
        "2,a,5,1,4,2026-03-02T09:00:00Z",
        "3,a,5,1,4,2026-03-01T09:00:00Z",
    ]
    budgets = write("bidder,budget\na,7\n", "budgets.csv")
    audit = audit_log(log(*rows, header=f"{HEADER},time"), "gsp", [1], reserve=4, budgets=budgets)
    assert found(audit) == [(None, "a", "budget", 7, 8)]
    assert (audit.faults[0].day, audit.over_budget, audit.overcharged) == ("2026-03-02", 1, 0)


@pytest.mark.parametrize("days", [("2026-03-13", "2026-03-14"), ("13/03/2026", "14/03/2026")])
def test_a_budget_may_change_from_day_to_day(log, write, days):
    rows = [f"{day},a,5,1,4,2026-03-{day}T09:00:00Z" for day in (13, 14, 15)]
    budgets = write("utc_day,bidder,budget\n{},a,9\n{},a,3\n".format(*days), "budgets.csv")
    audit = audit_log(log(*rows, header=f"{HEADER},time"), "gsp", [1], reserve=4, budgets=budgets)
    assert [(x.day, x.expected, x.actual) for x in audit.faults] == [("2026-03-14", 3, 4)]
    assert audit.notes[-1].kind == "no-budget"


def test_an_unread_column_that_may_explain_the_faults_is_a_question(log):
    path = log("1,a,5,1,1.5,2", "1,b,3,,,1", header=f"{HEADER},qs_bp")
    with pytest.raises(InputError) as caught:
        audit_log(path, "gsp", [1])
    assert caught.value.facts == {"role": "quality", "title": "qs_bp"}
    assert audit_log(path, "gsp", [1], columns={"quality": "qs_bp"}).passed
    assert audit_log(path, "gsp", [1], ignore=["qs_bp"]).undercharged == Fraction(3, 2)


def test_with_winners_only_the_last_price_has_bounds(log):
    rows = ["1,a,5,1,3", "1,b,3,2,2.5", "2,a,5,1,4", "2,b,3,2,3"]
    audit = audit_log(log(*rows), "gsp", [2, 1], winners_only=True)
    assert (found(audit), audit.winners_only) == ([("2", "a", "price", 3, 4)], True)


def served(count, price):
    """One slot, and a floor of 0.30 on price. `price` is given the runner-up's bid over quality."""
    for n in range(count):
        bid, rival, quality = 9 + n % 5, Fraction(11 + 37 * n % 200, 100), Fraction(3 + n % 7, 10)
        paid = max(price(rival / quality), Fraction(3, 10)) if rival >= Fraction(3, 10) else 0.3
        yield f"{n},a,{bid},1,{float(paid):.2f},{float(quality)}"
        yield f"{n},b,{float(rival)},,,1"


def test_a_due_price_with_too_many_digits_stops_it_and_names_the_rounding(log):
    path = log(*served(60, lambda x: x * 100 // 1 / Fraction(100)), header=f"{HEADER},quality")
    with pytest.raises(InputError) as caught:
        audit_log(path, "gsp", [1], reserve="0.3", reserve_on="price")
    facts = caught.value.facts
    assert (caught.value.kind, facts["rounding"], facts["unit"]) == ("unrounded", "down", "0.01")


def test_where_most_auctions_fail_it_says_what_would_fit(log):
    rows = served(60, lambda x: -(-x * 100 // 1) / Fraction(100) + Fraction(2, 100))
    path = log(*rows, header=f"{HEADER},quality")
    [*_, note] = audit_log(path, "gsp", [1], rounding="down", unit="0.01").notes
    fit = {
        key: note.facts[key] for key in ("increment", "rounding", "unit", "reserve", "reserve_on")
    }
    assert note.kind == "misstated"
    assert (fit["reserve"], fit["reserve_on"]) == ("0.3", "price")
    assert audit_log(path, "gsp", [1], **fit).passed


def test_a_log_with_no_losers_is_pointed_out(log):
    [*_, note] = audit_log(log(*(f"{n},a,9,1,{n}" for n in range(1, 9))), "gsp", [1]).notes
    assert note.facts["winners_only"] == "true"


def test_a_fault_that_depends_on_the_kind_of_floor_is_a_question(log):
    path = log("1,a,5,1,1,0.5", header=f"{HEADER},quality")
    with pytest.raises(InputError) as caught:
        audit_log(path, "gsp", [1], reserve=1)
    assert caught.value.kind == "reserve-on"
    assert audit_log(path, "gsp", [1], reserve=1, reserve_on="price").passed
    assert audit_log(path, "gsp", [1], reserve=1, reserve_on="score").undercharged == 1


def test_amounts_past_64_bits_stay_exact(log):
    big, quality = 9 * 10**17, "0.123456789"
    rows = [f"1,a,{big},1,{big - 1},{quality}", f"1,b,{big - 2},,,{quality}"]
    assert audit_log(log(*rows, header=f"{HEADER},quality"), "gsp", [1]).overcharged == 1


def test_names_stay_text(log, clinch):
    name = "=x'); drop view log; --"
    ran = clinch(
        *("audit", log(f"1e3,{name},5,1,4", f"1000,{name},5,1,0")),
        *("--rule", "gsp", "--slots", "1", "--format", "csv"),
    )
    [fault] = csv.DictReader(io.StringIO(ran.out))
    assert (ran.status, fault["auction"], fault["bidder"]) == (1, "1e3", f"'{name}")


def test_json_has_the_first_thousand_faults_and_csv_has_all(log, clinch):
    command = ("audit", log(*(f"{n},a,5,1,4" for n in range(1200))), "--rule=first-price")
    data = clinch(*command, "--slots=1", "--format=json").json
    assert (data["auctions"], data["rows"], data["counts"]) == (1200, 1200, {"price": 1200})
    assert (data["overcharged"], data["undercharged"], len(data["faults"])) == ("0", "1200", 1000)
    assert data["faults"][10].items() >= {"auction": "10", "expected": "5", "actual": "4"}.items()
    assert len(clinch(*command, "--slots=1", "--format=csv").out.splitlines()) == 1201


@pytest.fixture
def three_files(log, tmp_path):
    """Auction 1 is in all three, each of another kind, and auction 2 has a fault."""
    rows = [
        dict(zip(HEADER.split(","), x, strict=True))
        for x in [(1, "b", 3, 2, 2), (2, "b", 3, 1, 0.25)]
    ]
    (tmp_path / "2.jsonl.gz").write_bytes(gzip.compress("\n".join(map(json.dumps, rows)).encode()))
    row = f"from (values (1, 'c', 2, null::int, null::int), (3, 'c', 2, 1, 0)) t({HEADER})"
    duckdb.sql(row).write_parquet(str(tmp_path / "3.parquet"))
    return [log(SOUND[0], name="1.csv"), tmp_path / "2.jsonl.gz", tmp_path / "3.parquet"]


def test_an_auction_that_straddles_files_is_judged_whole(three_files):
    audit = audit_log(three_files, "gsp", [2, 1])
    assert (audit.auctions, found(audit)) == (3, [("2", "b", "price", 0, Fraction(1, 4))])


def test_a_cluster_gives_the_same_result(three_files, write):
    from distributed import LocalCluster

    how = {"budgets": write("bidder,budget\nb,2\n", "budgets.csv")}
    here = audit_log(three_files, "gsp", [2, 1], **how)
    with LocalCluster(
        1, processes=False, dashboard_address=None, host="127.0.0.1", protocol="tcp"
    ) as cluster:
        there = audit_log(three_files, "gsp", [2, 1], scheduler=cluster.scheduler_address, **how)
    assert here.counts == {"price": 1, "budget": 1}
    assert there == here


@pytest.mark.parametrize("slots", [[], [1, 2], [-1]])
def test_slots_must_be_rates_best_first(log, slots):
    with pytest.raises(InputError) as caught:
        audit_log(log(*SOUND), "gsp", slots)
    assert caught.value.place == "slots"
