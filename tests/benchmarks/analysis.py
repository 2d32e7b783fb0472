"""The rows for the commands that rerun an auction, each against a whole `clinch run`."""

import sys
import tempfile
from pathlib import Path

import clinchkit
from tests.benchmarks import work
from tests.benchmarks.measuring import Row


def command(name, *flags):
    """On `skewed(100, 100)`. The folder lasts as long as the work that refers to it."""
    folder = tempfile.TemporaryDirectory()
    market = clinchkit.generate(100, 100, shape="skewed")
    clinchkit.save(market, path := Path(folder.name, "market.json"))
    leader = max(clinchkit.run(market).bidders, key=lambda award: award.utility).name
    filled = [flag.format(bidder=leader, folder=folder.name) for flag in flags]
    run = work.process(str(Path(sys.executable).with_name("clinch")), name, str(path), *filled)
    return lambda folder=folder: run()


def _against_a_run(*arguments):
    ours = command, *arguments, "--jobs", "2"
    return Row(ours, {"clinch run": (command, "run")}, within=20, wall=True)


ROWS = {
    "check": _against_a_run("check"),
    "compare": _against_a_run("compare"),
    "report": _against_a_run("report", "-o", "{folder}/report.html"),
    "explain": _against_a_run("explain", "--bidder", "{bidder}"),
}
