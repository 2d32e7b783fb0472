"""The report, as a browser lays it out."""

import json
import os
import re
import subprocess
from html import unescape

import pytest

from clinchkit import InputError, load_market, report
from tests.framework.cli.test_run import NAMES
from tests.places import APPENDIX_D

# The report allows no script, so it is measured from a page that holds it in a frame.
FRAME = """<iframe src="report.html" width="{width}" height="800" onload="
  const page = this.contentDocument, all = (query) => [...page.querySelectorAll(query)];
  all('details').forEach((each) => each.open = true);
  document.getElementById('seen').textContent = JSON.stringify({{
    text: page.body.innerText,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    cut: all('td, th, p, li, summary, h1, h2, svg text').filter((part) => {{
      const box = part.getBoundingClientRect();
      const frame = (part.closest('svg') ?? page.documentElement).getBoundingClientRect();
      return box.width > 0 && (box.left < frame.left - 1 || box.right > frame.right + 1
        || (!part.closest('svg') && part.scrollWidth > part.clientWidth + 1));
    }}).map((part) => part.textContent),
    charts: all('svg').map((chart) => chart.getBoundingClientRect().width),
    active: all('script, link, img, iframe, [src]').length,
    fetched: this.contentWindow.performance.getEntriesByType('resource').length,
  }})"></iframe><pre id="seen"></pre>"""
QUIET = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --allow-file-access-from-files"""


@pytest.fixture
def view(clinch, program, write, tmp_path):
    def run(market, width):
        flags = [program("chromium"), *QUIET.split(), f"--user-data-dir={tmp_path / 'profile'}"]
        flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        assert clinch("report", market, "-o", "report.html", "--max-runs", 16).status == 0
        frame = write(FRAME.format(width=width), "frame.html")
        ran = subprocess.run(
            [*flags, "--dump-dom", frame.as_uri()], capture_output=True, timeout=120
        )
        seen = json.loads(unescape(re.search(r'"seen">(.*)</pre>', ran.stdout.decode())[1]))
        assert (seen["overflow"], seen["active"], seen["fetched"], seen["cut"]) == (0, 0, 0, [])
        assert [chart > 300 for chart in seen["charts"]] == [True] * 4
        return " ".join(seen["text"].split())

    return run


def test_two_bidders_on_a_phone(view):
    text = view(APPENDIX_D, width=390)
    for heading in (
        "Clinching earns",
        "Comparison",
        "Verdicts",
        "Who holds which slot",
        "Spend against budget",
    ):
        assert heading in text


def test_a_hundred_bidders(clinch, view):
    clinch(
        "generate",
        "--bidders",
        100,
        "--keywords",
        20,
        "--interests",
        3,
        "--ticks",
        20,
        "-o",
        "m.json",
    )
    assert "100 bidders, 20 keywords" in view("m.json", width=390)


def test_names_stay_text(view, write):
    names = [*NAMES, '"><img src=x>', "$\\frac$", "long" * 50]
    bidders = [{"name": name, "value": n, "budget": 1} for n, name in enumerate(names, 1)]
    text = view(write({"tick": 1, "slots": [2, 1], "keywords": names, "bidders": bidders}), 390)
    assert all(name in text for name in names if name.isprintable())


def test_the_library_writes_the_page_that_it_returns(tmp_path):
    market = load_market(APPENDIX_D)
    page = report(market, ["divisible"], output=tmp_path / "memo.html", max_runs=0, title="<Two>")
    assert (tmp_path / "memo.html").read_text(encoding="utf-8") == page
    assert "<h1>&lt;Two&gt;</h1>" in unescape(page._repr_html_())
    with pytest.raises(InputError, match="change the ending"):
        report(market, output=tmp_path / "memo.csv")
