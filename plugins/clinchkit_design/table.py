"""A design as a document: a table of shares and payments that runs, and its proof."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import attrs

from clinchkit import InputError, Market, Mechanism, Note, Options, Outcome, Prior, Share
from clinchkit.toolkit import Fast, fingerprint, quote, to_fraction
from clinchkit_design.problem import Problem, Profile, read_problem, traits_of
from clinchkit_design.program import Objective, Program, Truthful, check_size

_PROMISES = (
    "feasibility",
    "budget",
    "individual-rationality",
    "no-positive-transfers",
    "incentive-compatibility",
)
_MOST_CASES = 2_000


@attrs.frozen
class Row:
    """What the auction does where each bidder has the type of this number, counted from 0."""

    types: Profile
    shares: tuple[Share, ...]
    payments: tuple[Fraction, ...]


@attrs.frozen(kw_only=True, repr=False, slots=False)
class Design:
    """The best auction on a prior. It reads as a table in a terminal and in a notebook.

    Its `table` reaches `lower` in expectation, and `dual` proves that no auction passes `upper`.
    Where the two meet, that is the `optimum`; else `optimum` is None. `against` has the expected
    figure of each other mechanism, and `notes` say which of them break a rule to get it.
    """

    kind: Literal["design"]
    objective: Objective
    truthful: Truthful
    lower: Fraction
    upper: Fraction
    optimum: Fraction | None = None
    against: dict[str, Fraction]
    share_of_optimum: dict[str, Fraction]
    """For each mechanism in `against`, where there is an optimum above 0."""
    notes: tuple[Note, ...] = ()
    solver: str
    problem: dict[str, Any]
    table: tuple[Row, ...]
    """Of the profiles that differ only in the order of like bidders, it lists one."""
    dual: dict[str, Fraction]
    digest: str = ""

    @cached_property
    def mechanism(self) -> "DesignedAuction":
        """The table as a mechanism, for `run`, `check` and `certify`."""
        return DesignedAuction(self)

    def chart(self) -> Any:
        """A matplotlib figure of what each type gets and pays."""
        from clinchkit_design.views import design_chart

        return design_chart(self)

    def sealed(self) -> "Design":
        return attrs.evolve(self, digest=fingerprint(attrs.evolve(self, digest="")))

    def __repr__(self) -> str:
        from clinchkit_design.views import design_text

        return design_text(self).rstrip()

    def _repr_html_(self) -> str:
        from clinchkit_design.views import design_html

        return design_html(self)


def problem_of(design: Design) -> Problem:
    try:
        check_size(problem := read_problem(design.problem))
    except InputError as error:
        raise error.under("problem") from None
    return problem


def shares_of(optimum: Fraction | None, figures: Mapping[str, Fraction]) -> dict[str, Fraction]:
    return {name: figure / optimum for name, figure in figures.items()} if optimum else {}


def table_of(program: Program, point: Sequence[Fast]) -> tuple[Row, ...]:
    rows, names = [], program.problem.names
    for profile in program.problem.rising_profiles():
        deals = [program.deals[profile, place] for place in range(len(names))]
        shares = [
            Share(*slot, name, to_fraction(point[variable]))
            for name, deal in zip(names, deals, strict=True)
            for slot, variable in deal.shares.items()
            if point[variable]
        ]
        payments = [to_fraction(point[deal.payment]) for deal in deals]
        rows.append(Row(profile, tuple(shares), tuple(payments)))
    return tuple(rows)


def table_fault(problem: Problem, table: Sequence[Row]) -> str | None:
    """Why a table cannot even be read as an auction for this problem."""
    if [row.types for row in table] != list(problem.rising_profiles()):
        return "does not have one row for each profile of the problem"
    for row in table:
        if len(row.payments) != len(problem.names):
            return f"does not have one payment for each bidder at the types {list(row.types)}"
        for share in row.shares:
            slots = problem.slots.get(share.keyword, ())
            if share.bidder not in problem.names or share.slot not in slots:
                return f"has a share at the types {list(row.types)} that the problem does not"
    return None


class DesignedAuction(Mechanism):
    """Looks the reports up in a design's table. It trusts the table: `verify` is what checks it."""

    name = "design"
    summary = "a table of shares and payments, made by `clinch design`"

    def __init__(self, design: Design) -> None:
        self.problem, self._truthful = problem_of(design), design.truthful
        if fault := table_fault(self.problem, design.table):
            raise InputError(f"{fault}; design it again", "table")
        self.features = self.problem.features
        self._rows = {row.types: row for row in design.table}
        self._pages = _pages(self.problem.setting)
        self._numbers = {
            name: {each.traits: number for number, each in enumerate(own)}
            for name, own in zip(self.problem.names, self.problem.types, strict=True)
        }
        text = "The design was altered after it was made, so it may keep none of its promises."
        self._notes = [Note(text, "altered")] * (design.digest != design.sealed().digest)

    @cached_property
    def prior(self) -> Prior:  # type: ignore[override]
        types = {
            own[0].bidder.name: {x.bidder: x.chance for x in own} for own in self.problem.types
        }
        return Prior(types, self._truthful)

    @cached_property
    def spec(self) -> dict[str, Any]:  # type: ignore[override]
        """Its promises, on every profile; or, where those are many, on every row of its table."""
        few = self.problem.profile_count <= _MOST_CASES
        cases = [
            {"name": f"types {list(profile)}", "market": self.problem.market(profile)}
            for profile in (self.problem.profiles() if few else self._rows)
        ]
        return {"name": "design", "properties": list(_PROMISES), "cases": cases}

    def decline(self, market: Market) -> str | None:
        if market.economy.has_reserve() or _pages(market) != self._pages:
            text = "it was designed for other keywords, volumes or slots, and for no reserve"
            return Note(text, "other-setting")
        if {bidder.name for bidder in market.bidders} != self._numbers.keys():
            names = ", ".join(map(quote, self._numbers))
            return Note(f"it was designed for the bidders {names}", "other-bidders")
        for bidder in market.bidders:
            if traits_of(market, bidder) not in self._numbers[bidder.name]:
                text = (
                    f"the bidder {quote(bidder.name)} is none of the types that it was designed for"
                )
                return Note(text, "other-type", bidder=bidder.name)
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        traits = {bidder.name: traits_of(market, bidder) for bidder in market.bidders}
        row = self.row_at(tuple([own[traits[name]] for name, own in self._numbers.items()]))
        payments = dict(zip(self._numbers, row.payments, strict=True))
        return Outcome.of(market, row.shares, payments, notes=self._notes)

    def row_at(self, profile: Profile) -> Row:
        """The row for any profile, with like bidders put back in their own order."""
        rising, seats = self.problem.rising(profile)
        row, names = self._rows[rising], self.problem.names
        holders = {names[seat]: name for seat, name in zip(seats, names, strict=True)}
        shares = [attrs.evolve(share, bidder=holders[share.bidder]) for share in row.shares]
        return Row(profile, tuple(shares), tuple([row.payments[seat] for seat in seats]))


def _pages(market: Market) -> dict[str, object]:
    economy = market.economy
    return {each.name: (economy.searches(each), economy.rates(each)) for each in market.keywords}
