"""Budgets and searches are brought to one period."""

from fractions import Fraction

import pytest

from clinchkit import import_bids
from tests.framework.importing.samples import facts, refused

DAILY = "bidder,keyword,bid,Daily budget\na,x,1,10"


def budget_and_searches(*sources, **options):
    market, _ = import_bids(*sources, **options)
    return market.bidders[0].budget, market.keywords[0].volume


@pytest.mark.parametrize(
    ("budget", "searches", "options", "expected"),
    [
        ("Daily budget", "Searches", {}, (304, 3040)),
        ("Budget", "Avg. monthly searches", {}, (304, 3040)),
        ("Total budget", "Searches", {}, (304, 3040)),
        ("Holiday budget", "Monthly searches", {}, (304, 3040)),
        ("Monthly budget", "Daily searches", {}, (10, 3040)),
        ("Weekly budget", "Searches (last 14 days)", {}, (608, 3040)),
        ("Budget per month", "Searches per month", {"period": "day"}, (10, 100)),
        ("Tagesbudget", "Daily searches", {"period": 2}, (608, 6080)),
        ("Daily budget", "Searches", {"period": "week"}, (2128, 3040)),
        ("Daily budget", "Searches", {"period": "day", "volume_period": "month"}, (304, 100)),
        ("Budget", "Daily searches", {"budget_period": "month"}, (10, 3040)),
        ("Lifetime budget", "Daily searches", {"budget_period": 152}, (2, 3040)),
    ],
)
def test_periods_in_headers_and_arguments(write, budget, searches, options, expected):
    table = write(f"bidder,bid,{budget},{searches}\na,1,304,3040")
    assert budget_and_searches(table, **options) == expected


@pytest.mark.parametrize(
    ("header", "options", "kind"),
    [
        ("bidder,bid,Monthly budget,Searches", {}, "volume-period"),
        ("Campaign,bid,Budget,Monthly searches", {}, "budget-period"),
        ("bidder,bid,Lifetime budget,Daily searches", {}, "budget-period"),
        ("bidder,bid,Daily budget,Searches", {"budget_period": "week"}, "period"),
        ("bidder,bid,Budget,Daily searches", {"volume_period": "week"}, "period"),
    ],
)
def test_a_period_is_never_guessed(write, header, options, kind):
    assert refused(write(f"{header}\na,1,304,3040"), **options).kind == kind


@pytest.mark.parametrize(
    ("kind", "options"),
    [("MonthlyBudgetSpendUntilDepleted", {}), ("Campaign total", {"budget_period": "month"})],
)
def test_each_budget_has_the_period_of_its_type(write, kind, options):
    table = write(f"Campaign,Max. CPC,Budget,Budget type\na,1,304,{kind}\nb,2,50,DAILY")
    market, notes = import_bids(table, **options)
    assert [bidder.budget for bidder in market.bidders] == [10, 50]
    assert facts(notes)["period"] == {"days": 1}


def test_a_campaigns_total_beside_daily_budgets_is_a_question(write):
    table = write("Campaign,Max. CPC,Budget,Budget type\na,1,304,Campaign total\nb,2,50,Daily")
    assert refused(table).kind == "budget-period"


def test_a_bulk_files_budgets_are_daily(write):
    table = "Row Type,Campaign,Keyword,Max. CPC,Budget\nCampaign,c,,,10\nKeyword,c,x,1,"
    volumes = write("Keyword,Avg. monthly searches\nx,500", "volumes")
    assert budget_and_searches(write(table), volumes=volumes) == (304, 500)


@pytest.mark.parametrize(
    ("volumes", "days"),
    [
        ('"March 1, 2026 - March 7, 2026"\nKeyword,Impr.\nx,70', 7),
        ("1. März 2026 - 31. März 2026\nKeyword,Impr.\nx,70", 31),
        ("1 de marzo de 2026 - 3 de marzo de 2026\nKeyword,Impr.\nx,70", 3),
        ("Report Time: 3/1/2026,3/14/2026\nKeyword,Impr.\nx,70", 14),
        ("01.03.2026 - 07.03.2026\nKeyword,Impr.\nx,70", 7),
        ("Made on 2026-03-09\nKeyword,Impr.\nx,70", 1),
        ("2025-01-01 - 2025-12-31\nKeyword,Avg. monthly searches\nx,70", "30.4"),
        ("Day,Keyword,Impr.\n2026-03-01,x,30\n2026-03-03,x,40", 3),
        ("Day,Keyword,Impr.\n46082,x,30\n46084,x,40", 3),
        ("2026-03-04 - 2026-03-12\nWeek,Keyword,Impr.\n2026-03-02,x,30\n2026-03-09,x,40", 9),
        ("Week,Keyword,Impr.\n2026-03-02,x,30\n2026-03-09,x,40", 14),
        ("Date,Keyword,Daily searches\n2026-03-01,x,30\n2026-03-02,x,40", 2),
    ],
)
def test_a_reports_dates_give_its_period(write, volumes, days):
    found = budget_and_searches(write(DAILY), volumes=write(volumes, "volumes"))
    assert found == (10 * Fraction(days), 70)


def test_the_largest_of_several_days_is_one_day(write):
    volumes = write("Day,Keyword,Impr.\n2026-03-01,x,30\n2026-03-03,x,40", "volumes")
    assert budget_and_searches(write(DAILY), volumes=volumes, volume="max") == (10, 40)


@pytest.mark.parametrize(
    "report",
    [
        "All time\nKeyword,Impr.\nx,70",
        "3/1/2026 - 3/7/2026\nKeyword,Impr.\nx,70",
        "Day,Keyword,Impr.\nMonday,x,30\nFriday,x,40",
    ],
)
def test_a_report_whose_period_is_not_clear_is_a_question(write, report):
    volumes = write(report, "volumes")
    assert refused(write(DAILY), volumes=volumes).kind == "volume-period"
    assert budget_and_searches(write(DAILY), volumes=volumes, volume_period="week") == (70, 70)


@pytest.mark.parametrize(
    ("times", "days"),
    [("2026-03-01T10:00 2026-03-02T09:00", 2), ("1772359200 1772532000", 3), ("10:01 10:02", 1)],
)
def test_a_logs_times_give_its_period(write, times, days):
    log = write("time,query\n{},x\n{},x".format(*times.split()), "log")
    assert budget_and_searches(write(DAILY), queries=log) == (10 * days, 2)
