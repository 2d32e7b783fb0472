"""Results as HTML and as frames, and the example notebook."""

import sys
from html import escape

import pytest

import clinchkit
from clinchkit import Bidder, Market, PluginError, load_market
from tests.places import APPENDIX_D, EXAMPLES

NAME = "<img src=x>"
MARKET = Market(tick=1, slots=[4, 1], bidders=[Bidder(NAME, 3, 4), Bidder("south", 2, 3)])
SPEC = {
    "name": NAME,
    "properties": ["budget"],
    "domains": [{"name": "d", "bidders": [1], "values": [1]}],
}
RESULTS = {
    "outcome": (lambda: clinchkit.run(MARKET), "payment", [4, 1]),
    "paced": (lambda: clinchkit.run(MARKET, "paced-first-price"), "payment", [4, 3]),
    "comparison": (lambda: compared(), "revenue", [5, 6]),
    "column": (lambda: compared()["vcg"], "utility", [6, 2]),
    "by bidder": (lambda: compared().by_bidder, "clicks", [3, 2, 4, 1]),
    "sweep": (lambda: clinchkit.sweep(MARKET, reserve=[0, 3]), "revenue", [5, 4]),
    "explanation": (lambda: clinchkit.explain(MARKET, NAME), "bid", [0, 1, 2, 3, 4]),
    "audit": (lambda: clinchkit.check(MARKET, mechanism="vcg"), "violations", [0, 1, 0, 0, 0, 0]),
    "certificate": (lambda: clinchkit.certify("divisible", SPEC), "violations", [0]),
}


def compared():
    return clinchkit.compare(MARKET, ["divisible", "vcg"], max_runs=0)


@pytest.mark.parametrize(("make", "column", "figures"), RESULTS.values(), ids=RESULTS)
def test_a_result_is_a_table_and_a_frame_of_numbers(make, column, figures):
    result = make()
    html, frame = result._repr_html_(), result.to_frame()
    assert ("<table>" in html, "<img" in html) == (True, False)
    assert (escape(NAME) in html) == (NAME in repr(result))
    assert list(frame[column]) == figures
    texts = frame.select_dtypes(exclude=["number", "bool"])
    assert all(isinstance(cell, str) for name in texts for cell in texts[name].dropna())


def test_multipliers_are_in_the_table_the_csv_and_the_frame(clinch):
    flags = ("run", APPENDIX_D, "--mechanism", "paced-first-price")
    outcome = clinchkit.run(load_market(APPENDIX_D), "paced-first-price")
    factors = [float(each) for each in outcome.multipliers.values()]
    assert list(outcome.to_frame()["multiplier"]) == factors
    assert clinch(*flags).out.splitlines()[3].split()[-1] == f"{factors[1]:.3f}"
    assert clinch(*flags, "--format", "csv").out.splitlines()[0].endswith(",exact,multiplier")


def test_a_frame_without_pandas_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(PluginError, match=r"\[pandas\]"):
        clinchkit.run(MARKET).to_frame()


def test_the_example_notebook_runs():
    """Its cells assert the results that its text claims."""
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    notebook = nbformat.read(EXAMPLES / "known-results.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    shown = [
        kind
        for cell in notebook.cells
        for x in cell.get("outputs", ())
        for kind in x.get("data", ())
    ]
    assert (shown.count("text/html") > 4, "image/svg+xml" in shown) == (True, True)
