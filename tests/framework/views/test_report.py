"""The report, as a browser lays it out."""

from html import unescape

import pytest

from clinchkit import Bidder, InputError, Market, generate, load_market, report, to_json
from tests.framework.analysis.samples import CROSSED
from tests.framework.cli.test_run import NAMES
from tests.framework.views.browser import LAYOUT, SOUND_LAYOUT
from tests.places import APPENDIX_D

CHARTS = "[...document.querySelectorAll('svg')].map((x) => x.getBoundingClientRect().width)"


@pytest.fixture
def on_a_phone(clinch, browser, tmp_path):
    def view(market, *flags):
        assert clinch("report", market, "-o", "report.html", "--max-runs", 16, *flags).status == 0
        browser.open(tmp_path / "report.html", 390)
        browser.value_of("document.querySelectorAll('details').forEach((x) => x.open = true)")
        assert browser.value_of(LAYOUT) == SOUND_LAYOUT
        assert [width > 300 for width in browser.value_of(CHARTS)] == [True] * 4
        assert browser.value_of("document.scripts.length") == 0
        return browser.text()

    return view


def test_a_hundred_bidders(on_a_phone, write):
    market = write(to_json(generate(100, 20, interests=3, ticks=20)))
    text = on_a_phone(market, "--mechanism", "polyhedral", "--current", "paced-first-price")
    for part in ("100 bidders, 20 keywords", "each bidder", "Verdicts", "Who holds which slot"):
        assert part in text


def test_names_stay_text(on_a_phone, write):
    names = [*NAMES, '"><img src=x>', "$\\frac$", "long" * 50]
    bidders = [{"name": name, "value": n, "budget": 1} for n, name in enumerate(names, 1)]
    market = write({"tick": 1, "slots": [2, 1], "keywords": names, "bidders": bidders})
    text = on_a_phone(market, "--current", "gsp")
    assert all(name in text for name in names if name.isprintable())


def test_the_subtitle_promises_truth_only_on_the_bids_as_given():
    promise = "no reason to lie"
    assert promise in report(load_market(APPENDIX_D), ["polyhedral"], max_runs=0)
    for market in (CROSSED, Market(slots=[1], bidders=[Bidder("a", 2, target_roas=2)])):
        page = report(market, ["polyhedral"], value="mean", max_runs=0)
        assert (promise in page, "Lying can pay" in page) == (False, True)


def test_the_library_writes_the_page_that_it_returns(tmp_path):
    market = load_market(APPENDIX_D)
    page = report(market, ["divisible"], output=tmp_path / "memo.html", max_runs=0, title="<Two>")
    assert (tmp_path / "memo.html").read_text(encoding="utf-8") == page
    assert "<h1>&lt;Two&gt;</h1>" in unescape(page._repr_html_())
    with pytest.raises(InputError, match="change the ending"):
        report(market, output=tmp_path / "memo.csv")
