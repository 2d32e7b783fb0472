"""`import_bids`: one value and one budget for each bidder, and an account of what that changed."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias, get_args

from clinchkit.base.amounts import Number, format_decimal, format_short
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError, reading
from clinchkit.base.text import counted, quote
from clinchkit.formats.files import Source, label, read_bytes
from clinchkit.importing.bid_table import Account, BidTable, Stated
from clinchkit.importing.figures import DecimalMark
from clinchkit.importing.headers import ROLES
from clinchkit.importing.records import keyword_key
from clinchkit.importing.searches import Searches, read_log, read_volumes
from clinchkit.importing.units import Units, money_units, period_notes
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Keyword, Market, ValueRule, merge_values

BudgetRule: TypeAlias = Literal["max", "min", "sum"]

_PICK: dict[str, Callable[[Iterable[Fraction]], Fraction]] = {
    "max": max,
    "min": min,
    "sum": lambda amounts: sum(amounts, Fraction(0)),
}


class Imported(NamedTuple):
    """`notes` say what was skipped, merged or assumed."""

    market: Market
    notes: list[str]


def import_bids(
    bids: Source,
    *,
    queries: Source | None = None,
    volumes: Source | None = None,
    slots: Sequence[Number] = (1,),
    value: ValueRule | None = None,
    budget: BudgetRule | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: DecimalMark | None = None,
    units: Units | None = None,
    sheet: str | None = None,
    fill_down: bool = False,
    tick: Number = "0.01",
    reserve: Number = 0,
) -> Imported:
    """Read a CSV, TSV or xlsx table of bids. The arguments are the flags of `clinch import`."""
    columns = dict(columns or {})
    _check_choices(columns, value=value, budget=budget, decimal=decimal, units=units)
    blank = Market(tick=tick, reserve=reserve, slots=slots, bidders=[])
    own = {role: name for role, name in columns.items() if role != "volume" or volumes is None}
    with reading(label(bids)):
        table = BidTable(read_bytes(bids), own, sheet=sheet, mark=decimal, fill_down=fill_down)
        rules = _Rules(value, budget, *money_units(table, units), blank.tick)
        bidders = [_bidder(name, each, table, rules) for name, each in table.accounts.items()]
    notes = table.skips.notes() + _merge_notes(table, bidders, rules.bid_unit, value)
    searches = _searches(queries, volumes, columns, decimal)
    notes += period_notes(table, searches)
    with reading(label(queries or volumes or bids)):
        keywords = _keywords(table, searches, notes)
        market = Market(tick=tick, reserve=reserve, slots=slots, keywords=keywords, bidders=bidders)
    sizes = f"{counted(len(bidders), 'bidder')} and {counted(len(keywords), 'keyword')}"
    return Imported(market, [f"Read {sizes}.", *notes])


class _Rules(NamedTuple):
    value: ValueRule | None
    budget: BudgetRule | None
    bid_unit: Fraction
    budget_unit: Fraction
    tick: Fraction


def _check_choices(columns: Mapping[str, str], **chosen: str | None) -> None:
    for role in columns:
        check_choice(role, ROLES, "--column")
    allowed = {"value": ValueRule, "budget": BudgetRule, "decimal": DecimalMark, "units": Units}
    for name, choice in chosen.items():
        if choice is not None:
            check_choice(choice, get_args(allowed[name]), name)


def _bidder(name: str, account: Account, table: BidTable, rules: _Rules) -> Bidder:
    wanted = list(dict.fromkeys(keyword for keyword, _ in account.bids))
    if rules.budget is not None and account.budgets:
        budget: Fraction | None = _PICK[rules.budget](account.budgets)
    else:
        cure = "pass --budget max, min or sum"
        budget = _agreed(account.budgets, f"the budget of {quote(name)}", cure)
    seats = _agreed(account.max_slots, f"the max_slots of {quote(name)}", "make them agree")
    if seats is not None and (seats < 1 or seats.denominator != 1):
        raise InputError("max_slots must be 1, 2, 3, …", f"row {account.max_slots[seats]}")
    quality = _agreed(account.qualities, f"the quality of {quote(name)}", "make them agree")
    if quality == 0:
        raise InputError("a quality must be more than 0", f"row {account.qualities[quality]}")
    terms = {
        "budget": None if budget is None else budget * rules.budget_unit,
        "max_slots": int(seats or 1),
        "quality": quality or 1,
    }
    bids = [bid * rules.bid_unit for _, bid in account.bids]
    if len(set(bids)) > 1 and rules.value is None:
        return Bidder(name, values=_values(name, account, rules), **terms)
    value = merge_values(bids, rules.value, rules.tick) if len(set(bids)) > 1 else bids[0]
    interests = None if len(wanted) == len(table.volumes) else wanted
    return Bidder(name, value, interests=interests, **terms)


def _values(name: str, account: Account, rules: _Rules) -> dict[str, Fraction]:
    stated: dict[str, Stated] = {}
    for (keyword, bid), row in account.bids.items():
        stated.setdefault(keyword, {})[bid] = row
    cure = "keep one of the two, or pass `value=max`, mean or min"
    return {
        keyword: (_agreed(bids, f"the bid of {quote(name)}", cure) or 0) * rules.bid_unit
        for keyword, bids in stated.items()
    }


def _agreed(stated: Stated, what: str, cure: str) -> Fraction | None:
    if len(stated) > 1:
        (first, first_row), (second, row), *_ = stated.items()
        raise InputError(
            f"{what} is {format_short(second)} here and {format_short(first)} on row "
            f"{first_row}; {cure}",
            f"row {row}",
        )
    return next(iter(stated), None)


def _merge_notes(
    table: BidTable, bidders: list[Bidder], unit: Fraction, rule: ValueRule | None
) -> list[str]:
    notes = []
    pairs = [(x.value, bid * unit) for x in bidders for _, bid in table.accounts[x.name].bids]
    if rule and (changed := sum(value != bid for value, bid in pairs)):
        notes.append(f"--value {rule} changed {changed:,} of {counted(len(pairs), 'bid')}.")
    if merged := sum(len(account.budgets) > 1 for account in table.accounts.values()):
        notes.append(f"--budget merged the differing budgets of {counted(merged, 'bidder')}.")
    if unlimited := sum(bidder.budget is None for bidder in bidders):
        notes.append(f"With no budget given, and so no limit: {counted(unlimited, 'bidder')}.")
    first: dict[str, str] = {}
    for name in table.accounts:
        if (twin := first.setdefault(_likeness(name), name)) != name:
            notes.append(
                f"Kept {quote(twin)} and {quote(name)} apart, each with its own budget; "
                "if they are one bidder, spell them alike."
            )
            break
    return notes


def _likeness(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())) or name


def _searches(
    queries: Source | None,
    volumes: Source | None,
    columns: Mapping[str, str],
    mark: DecimalMark | None,
) -> Searches | None:
    if queries is not None and volumes is not None:
        raise InputError("give --queries or --volumes, not both")
    if (source := volumes if queries is None else queries) is None:
        return None
    with reading(label(source)):
        data = read_bytes(source)
        found = read_volumes(data, columns, mark) if queries is None else read_log(data, columns)
    return found._replace(notes=[f"{label(source)}: {note}" for note in found.notes])


def _keywords(table: BidTable, searches: Searches | None, notes: list[str]) -> list[Keyword]:
    if searches is None:
        cure = "make them agree, or give --volumes"
        stated = {
            name or "default": _agreed(amounts, f"the volume of {quote(name or 'default')}", cure)
            for name, amounts in table.volumes.items()
        }
        if missing := sum(volume is None for volume in stated.values()):
            notes.append(
                f"With no volume given, and so 1 search each: {counted(missing, 'keyword')}. "
                "--queries or --volumes gives them."
            )
        return [Keyword(name, 1 if volume is None else volume) for name, volume in stated.items()]
    notes += searches.notes
    if "volume" in table.table.columns:
        notes.append(f"These searches replace the bids' own {quote(table.table.title('volume'))}.")
    if "keyword" not in table.table.columns:
        return [Keyword(name, volume) for name, volume in searches.volumes.items()]
    unmatched = {keyword_key(name): volume for name, volume in searches.volumes.items()}
    total = sum(unmatched.values(), Fraction(0))
    keywords = [Keyword(name, unmatched.pop(keyword_key(name), 0)) for name in table.volumes]
    if not any(keyword.volume for keyword in keywords):
        raise InputError(f"has no search for any keyword bid on, such as {quote(keywords[0].name)}")
    lost = sum(unmatched.values(), Fraction(0))
    lost_of_all = " of ".join(format_decimal(each, 0, grouped=True) for each in (lost, total))
    notes.append(f"{lost_of_all} searches had no bidder.")
    if idle := [keyword.name for keyword in keywords if not keyword.volume]:
        some = f"{counted(len(idle), 'keyword')}, such as {quote(idle[0])}"
        notes.append(f"With no searches, and so no clicks: {some}.")
    return keywords
