"""Does lying about a value ever pay? For a lottery, clicks are expectations, so this is exact."""

from fractions import Fraction
from types import MappingProxyType

import attrs

from clinchkit import Case, Finding, PropertyChecker
from clinchkit.toolkit import to_fast
from clinchkit_properties.deals import Liar
from clinchkit_properties.grid import Grid
from clinchkit_properties.lies import Reports
from clinchkit_properties.rerunning import (
    affordable_runs,
    allowed_runs,
    cannot_rerun,
    nothing_found,
)
from clinchkit_properties.searching import Search
from clinchkit_properties.spreading import is_turn_of
from clinchkit_properties.worth import FEATURES

_BEYOND_GRID, _BEYOND_GRID_IN_A_DOMAIN = 120, 16  # lies


class IncentiveCompatibility(PropertyChecker):
    name = "incentive-compatibility"
    roles = MappingProxyType({"default": 5, "truthfulness": 1})
    summary = "no bidder gains by reporting another value"
    features = FEATURES

    @attrs.frozen
    class Parameters:
        epsilon: Fraction = attrs.field(
            default=Fraction(0),
            validator=attrs.validators.ge(Fraction(0)),
            metadata={"help": "the gain allowed, as a share of value × clicks"},
        )

    def check(self, case: Case) -> Finding:
        if refusal := cannot_rerun(case):
            return refusal
        if Grid not in case.memo:
            case.memo[Grid] = Grid(case)
        grid: Grid = case.memo[Grid]
        if case.lies is not None:
            search = Search(case, grid.appraiser, grid.step)
            found = search.among([(Liar(place), report) for place, report in case.lies])
            return found or nothing_found(search.tried, search.declined, "Tried the lies given.")
        if "values" in case.market.features:
            return _search(
                case, grid, "lies, each of which scales a bidder's values or changes one"
            )
        values = [to_fast(bidder.value) for bidder in case.market.bidders]
        ticks, lasts = grid.extent(values)
        if (lies := sum(lasts)) > (case.max_runs or affordable_runs(grid.size, ticks)):
            return _search(case, grid, f"of {lies:,} lies")
        finding = grid.judge(case, values, lasts)
        if finding.verdict == "violated" or not is_turn_of(case):
            return finding
        runs = _BEYOND_GRID if case.domain_size == 1 else _BEYOND_GRID_IN_A_DOMAIN
        runs = min(runs, case.max_runs - lies) if case.max_runs else runs
        return _beyond_grid(case, grid, runs) or finding


def _search(case: Case, grid: Grid, lies: str) -> Finding:
    search = Search(case, grid.appraiser, grid.step)
    return search.within(allowed_runs(case)) or nothing_found(
        search.tried, search.declined, f"Tried {search.tried:,} {lies}; `max_runs=` tries more."
    )


def _beyond_grid(case: Case, grid: Grid, runs: int) -> Finding | None:
    """Far and off-grid reports: every bidder's likeliest first, and winners before losers."""
    reports, liars = Reports(case), map(Liar, range(len(case.market.bidders)))
    ranked = sorted(
        (rank * (1 if reports.wins(liar) else 2), not reports.wins(liar), liar.place, report)
        for liar in liars
        for rank, report in enumerate(reports.beyond_grid(liar), 1)
    )
    lies = [(Liar(place), report) for *_, place, report in ranked[:runs]]
    return Search(attrs.evolve(case, progress=None), grid.appraiser, grid.step).among(lies)
