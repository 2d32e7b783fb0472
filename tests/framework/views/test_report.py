"""The report, as a browser lays it out."""

import json
import os
import re
import subprocess
from html import unescape

import pytest

from tests.framework.cli.test_run import NAMES
from tests.places import APPENDIX_D

# The report allows no script, so it is measured from a page that holds it in a frame.
FRAME = """<iframe src="report.html" width="{width}" height="800" onload="
  const page = this.contentDocument, all = (query) => [...page.querySelectorAll(query)];
  document.getElementById('seen').textContent = JSON.stringify({{
    text: page.body.innerText,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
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
        assert clinch("report", market, "-o", "report.html", "--max-runs", 10).status == 0
        frame = write(FRAME.format(width=width), "frame.html")
        ran = subprocess.run(
            [*flags, "--dump-dom", frame.as_uri()], capture_output=True, timeout=120
        )
        seen = json.loads(unescape(re.search(r'"seen">(.*)</pre>', ran.stdout.decode())[1]))
        assert (seen["overflow"], seen["active"], seen["fetched"]) == (0, 0, 0)
        assert [chart > 300 for chart in seen["charts"]] == [True] * 4
        return " ".join(seen["text"].split())

    return run


def test_two_bidders_on_a_phone(view):
    text = view(APPENDIX_D, width=400)
    assert "Clinching earns 1.00" in text
    for heading in ("Comparison", "Verdicts", "Who holds which slot", "Spend against budget"):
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
    assert "100 bidders, 20 keywords" in view("m.json", width=1200)


def test_names_stay_text(view, write):
    names = [*NAMES, '"><img src=x>', "$\\frac$", "long" * 50]
    bidders = [{"name": name, "value": n, "budget": 1} for n, name in enumerate(names, 1)]
    text = view(write({"tick": 1, "slots": [2, 1], "keywords": names, "bidders": bidders}), 1200)
    assert all(name in text for name in names if name.isprintable())
