"""The three paced auctions."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable
from decimal import ROUND_CEILING, Decimal, localcontext
from fractions import Fraction
from types import MappingProxyType
from typing import Any

import attrs

from clinchkit import Declined, Market, Mechanism, Note, Options, Outcome, Share
from clinchkit.toolkit import Fast, quote, to_amount, to_fast, to_fraction
from clinchkit_paced import pricing
from clinchkit_paced.book import ONE, Book
from clinchkit_paced.first_price import GUESS_FROM, equilibrium
from clinchkit_paced.second_price import CLOSE_ENOUGH, search
from clinchkit_paced.solution import Solution, spending

MOST_PAIRS = 10_000_000  # of a bid and a slot; each takes some 300 bytes in the guess

_ONE_OF_MANY = Note(
    "This is one equilibrium; at second price there can be others, with other revenue.",
    "one-equilibrium",
)


class _Paced(Mechanism):
    features = frozenset({"quality", "qualities", "values", "keyword-reserves", "target-roas"})

    @attrs.frozen
    class Parameters:
        ceiling: Fraction = attrs.field(
            default=Fraction(10),
            validator=attrs.validators.ge(Fraction(1)),
            metadata={"help": "the highest multiplier of a bidder with a target"},
        )

    def run(self, market: Market, options: Options) -> Outcome:
        ceiling = (options.parameters or self.Parameters()).ceiling
        book = self._book(market, to_fast(ceiling))
        if (pairs := sum(len(page.scores) * len(page.slots) for page in book.pages)) > MOST_PAIRS:
            reason = (
                f"{self.name} cannot take this market: it has {pairs:,} pairs of a bid and a slot, "
                f"and the limit is {MOST_PAIRS:,}; leave out the lowest slots or bids"
            )
            raise Declined(Note(reason, "too-large", pairs=pairs))
        solution, fields = self._solve(book, options.start, _reporter(options))
        names = [bidder.name for bidder in market.bidders]
        return Outcome.of(
            market,
            _shares(market, book, solution),
            {names[bidder]: to_fraction(paid) for bidder, paid in solution.payments.items()},
            clicks=_clicks(market, book, solution),
            multipliers=dict(zip(names, map(to_fraction, solution.multipliers), strict=False)),
            ceiling=ceiling if "target-roas" in market.features else None,
            **fields,
        )

    def _book(self, market: Market, ceiling: Fast) -> Book:
        return Book(market, ceiling)

    @abstractmethod
    def _solve(
        self, book: Book, start: int, report: Callable[[float], None]
    ) -> tuple[Solution, dict[str, Any]]:
        """With the outcome's further fields. `report` takes the part of the work that is done."""


class PacedFirstPrice(_Paced):
    name = spec = "paced-first-price"
    summary = "forecast: pay your bid, with bids paced to the budget"
    roles = MappingProxyType({"forecast": 1})
    guess_from = GUESS_FROM

    def _book(self, market: Market, ceiling: Fast) -> Book:
        return Book(market, ONE)  # a bid above value / target could only break the target

    def _solve(
        self, book: Book, start: int, report: Callable[[float], None]
    ) -> tuple[Solution, dict[str, Any]]:
        ties = equilibrium(book, report, self.guess_from)
        holdings = list(ties.holdings())
        return Solution(ties.multipliers, holdings, spending(holdings)), {}


class _PacedSecondPrice(_Paced):
    starts = 3

    def __init__(self, rule: pricing.Rule) -> None:
        self._rule = rule

    def decline(self, market: Market) -> str | None:
        for bidder in market.bidders:
            if (seats := market.economy.seats(bidder)) > 1:
                reason = f"every max_slots must be 1, and {quote(bidder.name)} has {seats}"
                return Note(reason, "several-slots", bidder=bidder.name)
        return None

    def _solve(
        self, book: Book, start: int, report: Callable[[float], None]
    ) -> tuple[Solution, dict[str, Any]]:
        solution = search(book, self._rule, start, report)
        if not solution.residual:
            return solution, {"notes": [_ONE_OF_MANY]}
        residual = _rounded_up(solution.residual)
        if solution.residual > CLOSE_ENOUGH:
            reason = f"{self.name} found no equilibrium; try `mechanism=paced-first-price`"
            raise Declined(Note(reason, "no-equilibrium", residual=residual))
        text = (
            f"This is an equilibrium to within {float(residual):.2g} of each share, price and "
            "limit. Budgets and targets hold exactly."
        )
        notes = [Note(text, "near-equilibrium", residual=residual), _ONE_OF_MANY]
        fields = {"exact": False, "tolerance": residual, "residual": residual, "notes": notes}
        return solution, fields


class PacedGSP(_PacedSecondPrice):
    name = spec = "paced-gsp"
    summary = "forecast: generalized second price, with paced bids"
    features = _Paced.features | {"price-reserve"}
    roles = MappingProxyType({"forecast": 2})

    def __init__(self) -> None:
        super().__init__(pricing.gsp)


class PacedVCG(_PacedSecondPrice):
    name = spec = "paced-vcg"
    summary = "forecast: VCG prices on each page, with paced bids"

    def __init__(self) -> None:
        super().__init__(pricing.vcg)


def _reporter(options: Options) -> Callable[[float], None]:
    """The guess is about half of the work. A second attempt at it takes no progress back."""
    done = 0

    def report(part: float) -> None:
        nonlocal done
        done = max(done, int(50 * part))
        if options.progress:
            options.progress(done, 100)

    return report


def _shares(market: Market, book: Book, solution: Solution) -> list[Share]:
    held: dict[tuple[int, int, int], Fast] = defaultdict(int)
    for holding in solution.holdings:
        held[holding.page, holding.place, holding.bidder] += holding.share
    by_keyword: dict[str, list[Share]] = {keyword.name: [] for keyword in market.keywords}
    for (index, place, bidder), amount in held.items():
        page, name, share = book.pages[index], market.bidders[bidder].name, to_fraction(amount)
        for keyword in page.keywords:
            by_keyword[keyword].append(Share(keyword, page.slots[place], name, share))
    return [x for shares in by_keyword.values() for x in sorted(shares, key=lambda x: x.slot)]


def _clicks(market: Market, book: Book, solution: Solution) -> dict[str, Fraction]:
    """The pages have the exposures at hand, which `Outcome.of` would work out share by share."""
    economy, won = market.economy, defaultdict[str, Fast](int)
    for holding in solution.holdings:
        page, bidder = book.pages[holding.page], market.bidders[holding.bidder]
        quality = to_fast(economy.quality(bidder, page.keywords[0]))
        won[bidder.name] += holding.share * page.exposure[holding.place] * quality
    return {name: to_fraction(clicks) for name, clicks in won.items()}


def _rounded_up(residual: Fast) -> Fraction:
    with localcontext(prec=2, rounding=ROUND_CEILING):
        return to_amount(Decimal(int(residual.numerator)) / int(residual.denominator))
