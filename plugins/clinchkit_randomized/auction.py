"""Run a mechanism for shares, then turn each keyword's shares into a lottery over pages."""

import os
from types import MappingProxyType

import attrs

import clinchkit
from clinchkit import (
    InputError,
    Market,
    Mechanism,
    Note,
    Options,
    Outcome,
    Page,
    PluginError,
    WeightedPage,
)
from clinchkit_randomized.decomposition import lottery
from clinchkit_randomized.sampler import PageSampler
from clinchkit_randomized.shares import count_outcome

_IN_EXPECTATION = "Clicks are expectations, and payments are due whatever is drawn: {}."
_GUARANTEES = "rationality, truthfulness, floors and caps hold in expectation only"
_NO_GUARANTEES = "a bidder may pay for clicks that it does not get"
_MOST_SLOTS = 2_000_000  # of all keywords together, since a page lists its empty slots too


class Randomized(Mechanism):
    name = "randomized"
    summary = "lottery over whole pages, from the shares of another mechanism"
    goods = "lottery"
    spec = "randomized"
    uses_tick = True  # as the default base does; where a base is named, the host asks that
    accepts = frozenset({"base", "draws", "ledger"})
    features = frozenset({"quality", "values", "keyword-reserves", "cost-cap"})
    roles = MappingProxyType({"reference": 1})

    def decline(self, market: Market) -> str | None:
        slots = sum(len(market.economy.rates(keyword)) for keyword in market.keywords)
        if slots <= _MOST_SLOTS:
            return None
        problem = f"its keywords have {slots:,} slots in all, and the limit is {_MOST_SLOTS:,}"
        return Note(f"{problem}; list only the slots that can be filled", "too-large", slots=slots)

    def run(self, market: Market, options: Options) -> Outcome:
        base = clinchkit.run(
            market,
            options.base,
            solver=options.solver,
            seed=options.seed,
            exact=options.exact,
            ledger=options.ledger,
            progress=options.progress,
            value=options.value,
            start=options.start,
            parameters=options.parameters,
        )
        outcome = attrs.evolve(base, lottery=_lottery(market, base))
        seed = int.from_bytes(os.urandom(4)) if options.seed is None else options.seed
        sampler = PageSampler(outcome, seed)
        pages = tuple(
            Page(keyword.name, sampler.draw(keyword.name))
            for keyword in market.keywords
            for _ in range(options.draws)
        )
        notes = tuple(dict.fromkeys([*base.notes, _caveat(market, options.base)]))
        return attrs.evolve(outcome, seed=seed, pages=pages, notes=notes)


def _caveat(market: Market, base: Mechanism | None) -> Note:
    """Only the default auctions have guarantees to speak of, and only with one value a bidder."""
    sound = (base is None or "default" in base.roles) and "values" not in market.features
    return Note(_IN_EXPECTATION.format(_GUARANTEES if sound else _NO_GUARANTEES), "in-expectation")


def _lottery(market: Market, base: Outcome) -> tuple[WeightedPage, ...]:
    try:
        keywords = count_outcome(market, base)
    except InputError as error:
        raise PluginError(f"the shares of {base.mechanism} are not feasible: {error}") from None
    names = {None: None} | {index: bidder.name for index, bidder in enumerate(market.bidders)}
    return tuple(
        WeightedPage(keyword.name, probability, [names[index] for index in page])
        for keyword, counts in keywords.items()
        for probability, page in lottery(counts)
    )
