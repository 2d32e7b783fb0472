"""Quick ways to use the built-in specs, which take half a minute each in full."""

from functools import cache

import attrs

from clinchkit.certification.batches import Batch, Stopped, run_batch
from clinchkit.certification.certify import trial_of
from clinchkit.certification.spec import load_spec
from clinchkit.certification.subject import Subject
from clinchkit.formats.converter import to_data

built_in = cache(load_spec)

DUELS = {"name": "duels", "bidders": [2], "values": [1, 2]}
SECOND_PRICE = """from clinchkit import Mechanism, Outcome, Share
class Auction(Mechanism):
    name, goods = "mine", "whole"
    def run(self, market, options):
        [keyword] = market.keywords
        able = [x for x in market.bidders if x.value >= market.reserve]
        if not (bids := sorted(able, key=lambda x: -x.value)):
            return Outcome.of(market, [], {})
        price = bids[1].value if bids[1:] else market.reserve
        paid = {bids[0].name: price * market.exposure(keyword)[0]}
        return Outcome.of(market, [Share(keyword.name, 1, bids[0].name, 1)], paid)
"""


def spec_of(*properties, **fields):
    """These properties on a few duels, whose domain has these `fields` too."""
    return {"properties": list(properties), "domains": [DUELS | fields]}


def thinned(name, part=10):
    """One in `part` of the spec's samples and worked cases, with a few lies each.

    Its large markets are left out, as even one of them takes longer than all the rest.
    """
    spec = built_in(name)
    domains = [
        attrs.evolve(x, samples=x.samples // part or 1, max_runs=min(x.max_runs or 8, 8))
        for x in spec.domains
        if x.samples and not x.name.startswith("large")
    ]
    return to_data(attrs.evolve(spec, domains=tuple(domains), cases=spec.cases[:: 2 * part]))


def first_fault(mechanism, name, domain=None, only=None):
    """The first witness or crash in the spec's domains, or in one of them; else None."""
    spec = built_in(name)
    kept = [x for x in spec.properties if x.expect == "holds" and x.name != "determinism"]
    wanted = [x for x in spec.properties if x.name == only] if only else kept
    trial = trial_of(Subject(mechanism=mechanism), attrs.evolve(spec, properties=tuple(wanted)))
    named = [x.within(trial.subject.features) for x in spec.domains if domain in (None, x.name)]
    domains = list(filter(None, named))
    by_turns = sorted(
        ((each, number) for each in domains for number in range(each.families)),
        key=lambda turn: turn[1] / turn[0].families,
    )
    for each, number in by_turns:
        try:
            sheet = run_batch(Batch(trial, each.size, each, range(number, number + 1)))
        except Stopped as stop:
            return {"crash": str(stop.error)}
        for tally in sheet.tallies.values():
            if tally.failure:
                return tally.failure.witness
    return None
