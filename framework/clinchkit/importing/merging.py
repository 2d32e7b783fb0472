"""Makes one bidder of its rows, and gives an account of what that changed."""

import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from clinchkit.base.amounts import format_rounded, format_short, to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote
from clinchkit.importing.bid_table import Account, BidTable, Stated
from clinchkit.importing.table import offer
from clinchkit.importing.units import Units, money_units
from clinchkit.model.bidder import Bidder
from clinchkit.model.variants import ValueRule, merge_values

BudgetRule: TypeAlias = Literal["max", "min", "sum"]

_QUALITY_DIGITS = 3


class Rules(NamedTuple):
    value: ValueRule | None
    budget: BudgetRule | None
    quality: ValueRule | None
    units: Units | None
    tick: Fraction


def agreed(stated: Sequence[Stated], what: str, cure: str) -> Fraction | None:
    for each in stated:
        if each.amount != stated[0].amount:
            raise InputError(
                f"{what} is {format_short(each.amount)} here and {format_short(stated[0].amount)} "
                f"on row {stated[0].row}; {cure}",
                f"row {each.row}",
            )
    return stated[0].amount if stated else None


def _amounts(stated: Sequence[Stated]) -> list[Fraction]:
    return list(dict.fromkeys(each.amount for each in stated))


def _by_owner(stated: Sequence[Stated]) -> dict[str, list[Stated]]:
    owners: dict[str, list[Stated]] = {}
    for each in stated:
        owners.setdefault(each.owner, []).append(each)
    return owners


class Merger:
    """`bidders` are in order of first appearance."""

    def __init__(self, bids: BidTable, rules: Rules) -> None:
        self._bids, self._rules, accounts = bids, rules, bids.accounts.values()
        top_bid = max((x.amount, x.row) for a in accounts for xs in a.bids.values() for x in xs)
        top_budget = max((x.amount for a in accounts for x in a.budget), default=Fraction(0))
        self._bid_unit, self._budget_unit = money_units(
            bids.table, rules.units, top_bid, top_budget
        )
        self.bidders = [self._bidder(name, account) for name, account in bids.accounts.items()]

    def _bidder(self, name: str, account: Account) -> Bidder:
        budget, quality = self._budget(name, account.budget), self._quality(name, account.quality)
        seats = agreed(account.max_slots, f"the max_slots of {quote(name)}", "make them agree")
        if seats is not None and (seats < 1 or seats.denominator != 1):
            raise InputError("max_slots must be 1, 2, 3, …", f"row {account.max_slots[0].row}")
        if self._rules.value is None:
            values = {x: self._highest(name, x, stated) for x, stated in account.bids.items()}
            if len(set(values.values())) > 1:
                return Bidder(name, None, budget, int(seats or 1), quality=quality, values=values)
            value = next(iter(values.values()))
        elif len(set(bids := self._different_bids(account))) > 1:
            value = merge_values(bids, self._rules.value, self._rules.tick)
        else:
            value = bids[0]
        interests = None if len(account.bids) == len(self._bids.volumes) else list(account.bids)
        return Bidder(name, value, budget, int(seats or 1), interests, quality=quality)

    def _different_bids(self, account: Account) -> list[Fraction]:
        return [x * self._bid_unit for stated in account.bids.values() for x in _amounts(stated)]

    def _highest(self, name: str, keyword: str, stated: Sequence[Stated]) -> Fraction:
        """Of several ad groups or match types, the highest bid is the one that competes."""
        if len(stated) > 1:
            cure = "pass `value=max`, mean or min"
            if not keyword:
                other = offer("keyword", self._bids.table.unused)
                cure = f"with no keywords it can have only one, so {cure}"
                agreed(
                    stated, f"the bid of {quote(name)}", f"{cure}; or {other}" if other else cure
                )
            for same in () if self._bids.has_costs else _by_owner(stated).values():
                what = f"the bid of {quote(name)} on {quote(keyword)}"
                agreed(same, what, f"keep one of the two, or {cure}")
        return max(each.amount for each in stated) * self._bid_unit

    def _budget(self, name: str, stated: Sequence[Stated]) -> Fraction | None:
        if not stated:
            return None
        rule, owners = self._rules.budget, _by_owner(stated)
        amounts = [amount for same in owners.values() for amount in _amounts(same)]
        if rule is None:
            cure = "pass `budget=max`, min or sum"
            agreed(stated, f"the budget of {quote(name)}", cure)
            table = self._bids.table
            if amounts[1:] and ("record" in table.columns or table.is_titled("budget", "camp.*")):
                first, second, *_ = (same[0].row for same in owners.values())
                problem = f"{quote(name)} has one campaign's budget here and another's on row"
                raise InputError(f"{problem} {first}; {cure}", f"row {second}")
        budget = sum(amounts) if rule == "sum" else min(amounts) if rule == "min" else max(amounts)
        return budget * self._budget_unit

    def _quality(self, name: str, stated: Sequence[Stated]) -> Fraction:
        stated = _by_owner(stated).get("keyword", stated)  # not its campaigns' averages of them
        for each in stated:
            if not each.amount:
                problem = f"the quality of {quote(name)} must be more than 0; leave it empty for 1"
                raise InputError(problem, f"row {each.row}")
        rule, scores = self._rules.quality, [each.amount for each in stated]
        if rule is None or len(set(scores)) < 2:
            cure = "a bidder has one quality, so pass `quality=max`, mean or min"
            return agreed(stated, f"the quality of {quote(name)}", cure) or Fraction(1)
        if rule == "mean":
            return to_amount(
                format_rounded(sum(scores, Fraction(0)) / len(scores), _QUALITY_DIGITS)
            )
        return max(scores) if rule == "max" else min(scores)

    def notes(self) -> list[str]:
        return [*self._bid_notes(), *self._budget_notes(), *self._quality_notes(), *self._twins()]

    def _bid_notes(self) -> list[str]:
        accounts, notes = self._bids.accounts, []
        if rule := self._rules.value:
            pairs = [
                (x.value, y) for x in self.bidders for y in self._different_bids(accounts[x.name])
            ]
            if changed := sum(value != bid for value, bid in pairs):
                notes.append(f"`value={rule}` changed {changed:,} of {counted(len(pairs), 'bid')}.")
            if raised := sum(value > bid for value, bid in pairs):
                notes.append(
                    f"Merged bids can overcharge: {counted(raised, 'bid')} rose, so a bidder may "
                    "pay more than it bid. Without `value=`, the market keeps the bids."
                )
            return notes
        if kept := sum(bidder.values is not None for bidder in self.bidders):
            notes.append(
                f"Kept the differing bids of {counted(kept, 'bidder')} as values by keyword."
            )
        several = [x for a in accounts.values() for x in a.bids.values() if _amounts(x)[1:]]
        if several:
            notes.append(
                "Took the highest where a bidder has different bids on one keyword: "
                f"{counted(len(several), 'time')}, first for row {several[0][0].row}."
            )
        return notes

    def _budget_notes(self) -> list[str]:
        rule, notes = self._rules.budget, []
        budgets = [account.budget for account in self._bids.accounts.values()]
        campaigns = sum(len(_by_owner(stated)) > 1 for stated in budgets)
        if rule and (merged := sum(len({(x.owner, x.amount) for x in xs}) > 1 for xs in budgets)):
            once = "each campaign's" if campaigns else "each different amount"
            how = f", counting {once} once" if rule == "sum" else ""
            notes.append(f"`budget={rule}` merged the budgets of {counted(merged, 'bidder')}{how}.")
        elif campaigns:
            notes.append(
                f"Took a budget that is the same in several campaigns as one, for "
                f"{counted(campaigns, 'bidder')}; `budget=sum` counts each campaign's."
            )
        if shared := self._shared_budget():
            notes.append(
                f"Several bidders share the budget {quote(shared)}, and each was given all of it."
            )
        if unlimited := sum(bidder.budget is None for bidder in self.bidders):
            notes.append(f"With no budget given, and so no limit: {counted(unlimited, 'bidder')}.")
        return notes

    def _shared_budget(self) -> str:
        campaigns, first = {entry.campaign for entry in self._bids.entries}, dict[str, str]()
        for name, account in self._bids.accounts.items():
            for owner in _by_owner(account.budget):
                if owner not in campaigns and first.setdefault(owner, name) != name:
                    return owner
        return ""

    def _quality_notes(self) -> list[str]:
        if "quality" not in self._bids.table.columns:
            return []
        scores, notes = [account.quality for account in self._bids.accounts.values()], []
        if self._rules.quality and (merged := sum(len(_amounts(x)) > 1 for x in scores)):
            whose = counted(merged, "bidder")
            notes.append(f"`quality={self._rules.quality}` merged the scores of {whose}.")
        if missing := sum(not stated for stated in scores):
            notes.append(f"With no quality given, and so 1: {counted(missing, 'bidder')}.")
        return notes

    def _twins(self) -> list[str]:
        first: dict[str, str] = {}
        for name in self._bids.accounts:
            if (twin := first.setdefault(_likeness(name), name)) != name:
                return [
                    f"Kept {quote(twin)} and {quote(name)} apart, each with its own budget; "
                    "if they are one bidder, spell them alike."
                ]
        return []


def _likeness(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())) or name
