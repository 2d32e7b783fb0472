"""Where the tests find their files."""

import os
from pathlib import Path

import clinchkit

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs/examples"
# Course material that is not ours to ship; docs/speed.md says where it comes from.
ADWORDS = Path(os.environ.get("CLINCH_ADWORDS") or ROOT.parent / "shared/data/adwords")


def adwords_market(slots, value):
    bids, queries = ADWORDS / "bidder_dataset.csv", ADWORDS / "queries.txt"
    return clinchkit.import_bids(bids, queries=queries, slots=slots, value=value).market


def three_slot_adwords():
    return adwords_market(["0.711", "0.301", "0.219"], "mean")
