"""Where the tests find their files."""

import json
import os
from pathlib import Path

import clinchkit

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs/examples"
APPENDIX_D, SHOES = EXAMPLES / "appendix-d.json", EXAMPLES / "shoes.json"
# Course material that is not ours to ship; docs/speed.md says where it comes from.
ADWORDS = Path(os.environ.get("CLINCH_ADWORDS") or ROOT.parent / "shared/data/adwords")
THREE_SLOTS = ["0.711", "0.301", "0.219"]


def adwords_market(slots, value):
    bids, queries = ADWORDS / "bidder_dataset.csv", ADWORDS / "queries.txt"
    return clinchkit.import_bids(bids, queries=queries, slots=slots, value=value).market


def three_slot_adwords():
    return adwords_market(THREE_SLOTS, "mean")


def worked_cases(spec):
    """A built-in spec's own worked cases, as pytest parameters."""
    import pytest

    cases = json.loads((ROOT / f"specs/{spec}.json").read_text(encoding="utf-8"))["cases"]
    return [pytest.param(case, id=case["name"]) for case in cases]
