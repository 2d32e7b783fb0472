"""The three paced auctions."""

from abc import abstractmethod
from collections.abc import Callable
from decimal import ROUND_CEILING, Decimal, localcontext
from types import MappingProxyType
from typing import Any

from clinchkit import Declined, Market, Mechanism, Note, Options, Outcome, Share
from clinchkit.toolkit import Fast, quote, to_amount, to_fraction
from clinchkit_paced import pricing
from clinchkit_paced.book import Book
from clinchkit_paced.first_price import GUESS_FROM, equilibrium
from clinchkit_paced.second_price import CLOSE_ENOUGH, search
from clinchkit_paced.solution import Solution, spending

MOST_PAIRS = 10_000_000  # of a bid and a slot; each takes some 300 bytes in the guess

_ONE_OF_MANY = "This is one equilibrium; at second price there can be others, with other revenue."
_NO_EQUILIBRIUM = (
    "This is close to an equilibrium, but not exact. It keeps every budget, and its residual is "
    "{residual}: by at most that part, a slot's bid or price is off, or a bidder is over-paced."
)


class _Paced(Mechanism):
    features = frozenset({"quality", "values"})
    notes: tuple[str, ...] = ()

    @abstractmethod
    def solve(self, book: Book, report: Callable[[float], None]) -> Solution:
        """`report` takes the part of the work that is done."""

    def run(self, market: Market, options: Options) -> Outcome:
        book = Book(market)
        if (pairs := sum(len(page.scores) * len(page.slots) for page in book.pages)) > MOST_PAIRS:
            raise Declined(
                f"{self.name} cannot take this market: it has {pairs:,} pairs of a bid and a slot, "
                f"and the limit is {MOST_PAIRS:,}; leave out the lowest slots or bids"
            )
        solution = self.solve(book, _reporter(options))
        if solution.residual > CLOSE_ENOUGH:
            reason = f"{self.name} found no equilibrium; try `mechanism=paced-first-price`"
            raise Declined(Note(reason, "no-equilibrium", residual=to_fraction(solution.residual)))
        names = [bidder.name for bidder in market.bidders]
        payments = {names[x]: to_fraction(paid) for x, paid in spending(solution.holdings).items()}
        fields = _inexact(solution.residual) if solution.residual else {"notes": self.notes}
        multipliers = dict(zip(names, map(to_fraction, solution.multipliers), strict=False))
        shares = _shares(market, book, solution)
        return Outcome.of(market, shares, payments, multipliers=multipliers, **fields)


class PacedFirstPrice(_Paced):
    name = "paced-first-price"
    summary = "forecast: pay your bid, with bids paced to the budget"
    spec = "paced-first-price"
    roles = MappingProxyType({"forecast": 1})
    guess_from = GUESS_FROM

    def solve(self, book: Book, report: Callable[[float], None]) -> Solution:
        return Solution.of(equilibrium(book, report, self.guess_from))


class _PacedSecondPrice(_Paced):
    notes = (_ONE_OF_MANY,)

    def decline(self, market: Market) -> str | None:
        for bidder in market.bidders:
            if bidder.max_slots > 1:
                return f"every max_slots must be 1, and {quote(bidder.name)} has {bidder.max_slots}"
        return None


class PacedGSP(_PacedSecondPrice):
    name = "paced-gsp"
    summary = "forecast: generalized second price, with paced bids"
    spec = "paced-gsp"
    roles = MappingProxyType({"forecast": 2})

    def solve(self, book: Book, report: Callable[[float], None]) -> Solution:
        return search(book, pricing.gsp, report)


class PacedVCG(_PacedSecondPrice):
    name = "paced-vcg"
    summary = "forecast: VCG prices on each page, with paced bids"
    spec = "paced-vcg"

    def solve(self, book: Book, report: Callable[[float], None]) -> Solution:
        return search(book, pricing.vcg, report)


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
    by_keyword: dict[str, list[Share]] = {keyword.name: [] for keyword in market.keywords}
    for holding in solution.holdings:
        page, name = book.pages[holding.page], market.bidders[holding.bidder].name
        slot, share = page.slots[holding.place], to_fraction(holding.share)
        for keyword in page.keywords:
            by_keyword[keyword].append(Share(keyword, slot, name, share))
    return [x for shares in by_keyword.values() for x in sorted(shares, key=lambda x: x.slot)]


def _inexact(residual: Fast) -> dict[str, Any]:
    """The fields of an outcome that is no equilibrium."""
    with localcontext(prec=2, rounding=ROUND_CEILING):
        stated = Decimal(int(residual.numerator)) / int(residual.denominator)
    notes = (_NO_EQUILIBRIUM.format(residual=f"{float(stated):.2g}"), _ONE_OF_MANY)
    return {"exact": False, "tolerance": to_amount(stated), "notes": notes}
