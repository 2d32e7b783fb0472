"""Makes one bidder of its rows, and gives an account of what that changed."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from statistics import mean
from typing import Any, NamedTuple

from clinchkit.base.amounts import format_rounded, format_short, to_amount
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.importing.cells import grouped, is_empty, refusal
from clinchkit.importing.choices import Choices
from clinchkit.importing.entries import Entry, NamedBudget
from clinchkit.importing.figures import Figures, Stated, agreed
from clinchkit.importing.offers import Offer, Offers
from clinchkit.importing.periods import Period
from clinchkit.importing.platforms import FIELD_ROLES
from clinchkit.importing.table import likely, naming, offer
from clinchkit.model.bidder import Bidder
from clinchkit.model.fields import Field, fields_of
from clinchkit.model.variants import ValueRule, merge_values

_QUALITY_DIGITS = 3
_RULES: Mapping[str, Any] = {"max": max, "min": min, "sum": sum, "mean": mean}
_BY_KEYWORD = {x.replaces[0]: x.name for x in fields_of(Bidder) if x.shape == "by-keyword"}
_NOTES = {
    "shared-budget": "Made of campaigns that share a budget, and named for it",
    "no-bids": "Left out, with no bid that serves",
    "highest-bid": "With several bids on one keyword, of which the highest was taken",
    "merged-bids": "With several bids on one keyword, which `bid=` settled",
    "merged-values": "With bids that `value=` merged, so that they may pay more than they bid",
    "values": "With differing bids, kept as values by keyword",
    "target": "With a target, and values from conversions",
    "merged-budgets": "With several budgets, which `budget=` merged",
    "no-budget": "With no budget given, and so no limit",
    "qualities": "With differing qualities, kept by keyword",
    "merged-quality": "With differing qualities, which `quality=` merged",
}


def _bids(offers: Iterable[Offer]) -> list[Stated]:
    return [Stated(each.value, each.entry.row) for each in offers]


def _amounts(stated: Iterable[Stated]) -> list[Fraction]:
    return list(dict.fromkeys(each.amount for each in stated))


def with_values(values: Mapping[str, Fraction], keywords: int) -> dict[str, Any]:
    """The fields of a bidder who has these values, in a market of so many `keywords`."""
    if len(set(values.values())) > 1:
        return {"values": values}
    interests = None if len(values) == keywords else list(values)
    return {"value": next(iter(values.values())), "interests": interests}


def merged_quality(qualities: Sequence[Fraction], rule: ValueRule) -> Fraction:
    merged: Fraction = _RULES[rule](qualities)
    return to_amount(format_rounded(merged, _QUALITY_DIGITS)) if rule == "mean" else merged


class _Account(NamedTuple):
    """One bidder's rows, and those of them that bid."""

    name: str
    entries: list[Entry]
    offers: list[Offer]

    @property
    def by_keyword(self) -> dict[str, list[Offer]]:
        return grouped(self.offers, lambda each: each.keyword)


class Bidders:
    """Makes the bidders, in order of first appearance. `tick` is what `value=mean` rounds to."""

    def __init__(self, figures: Figures, offers: Offers, period: Period, tick: Fraction) -> None:
        self._figures, self._offers, self._period, self._tick = figures, offers, period, tick
        self._table, self._choices = figures.table, figures.table.choices
        self._noted = defaultdict[str, list[str]](list)

    def of(self, entries: Sequence[Entry]) -> list[Bidder]:
        keywords = len({each.keyword for each in self._offers.made})
        bidders = [self._bidder(account, keywords) for account in self._accounts(entries)]
        self._period.check()
        return bidders

    def notes(self) -> Iterator[Note]:
        for kind, text in _NOTES.items():
            if names := list(dict.fromkeys(self._noted[kind])):
                some = f"{counted(len(names), 'bidder')}, such as " * bool(names[1:])
                yield Note(f"{text}: {some}{quote(names[0])}.", kind, bidders=names)

    # Who the bidders are

    def _accounts(self, entries: Sequence[Entry]) -> list[_Account]:
        names = _spellings(entries, self._choices)
        names |= self._sharers(names)
        rows = grouped((each for each in entries if each.bidder), lambda each: names[each.bidder])
        offers = grouped(self._offers.made, lambda each: names[each.entry.bidder])
        self._noted["no-bids"] = [name for name in rows if name not in offers]
        return [_Account(name, rows[name], offers[name]) for name in rows if name in offers]

    def _sharers(self, names: Mapping[str, str]) -> dict[str, str]:
        """The new name of each bidder who shares its budget with another."""
        groups = defaultdict[NamedBudget, set[str]](set)
        for entry in (each.entry for each in self._offers.made):
            if entry.budget:
                groups[entry.budget].add(entry.bidder)
        renamed, taken = dict[str, str](), set(names.values())
        for budget, group in groups.items():
            if len({names[bidder] for bidder in group}) > 1:
                name = budget.name
                while name in taken and name not in group:
                    name += " (shared)"
                taken.add(name)
                renamed |= dict.fromkeys(group, name)
                self._noted["shared-budget"].append(name)
        return renamed

    # Their fields

    def _bidder(self, account: _Account, keywords: int) -> Bidder:
        fields = with_values(self._values(account), keywords)
        fields |= {"budget": self._budget(account), "target_roas": self._target(account)}
        for role, field in FIELD_ROLES.items():
            is_special = role in ("bid", "budget", "target_roas")
            if field.owner == "bidder" and role in self._table.columns and not is_special:
                fields |= self._field(account, role, field)
        for kind in fields.keys() & {"values", "qualities"}:
            self._noted[kind].append(account.name)
        return Bidder(account.name, **fields)

    def _values(self, account: _Account) -> dict[str, Fraction]:
        offers, rule = account.by_keyword, self._choices.value
        if rule and not self._choices.bid:
            bids = [bid for same in offers.values() for bid in {each.value for each in same}]
        else:
            bids = [self._one_bid(account.name, same) for same in offers.values()]
        if not rule:
            return dict(zip(offers, bids, strict=True))
        if len(set(bids)) == 1:
            return dict.fromkeys(offers, bids[0])
        self._noted["merged-values"].append(account.name)
        return dict.fromkeys(offers, merge_values(bids, rule, self._tick))

    def _one_bid(self, name: str, offers: Sequence[Offer]) -> Fraction:
        """Of several ad groups or match types, the highest bid is the one that competes."""
        if all(each.value == offers[0].value for each in offers[1:]):
            return offers[0].value
        if not (rule := self._choices.bid):
            self._check_told_apart(name, offers)
        self._noted["merged-bids" if rule else "highest-bid"].append(name)
        return Fraction(_RULES[rule or "max"](each.value for each in offers))

    def _check_told_apart(self, name: str, offers: Sequence[Offer]) -> None:
        what, cure = f"the bid of {quote(name)}", "pass `bid=max`, mean or min"
        if not (keyword := offers[0].keyword):
            cures = filter(None, [cure, offer("keyword", unused := self._table.unused)])
            cure = f"with no keywords it has only one, so {'; or '.join(cures)}"
            agreed(_bids(offers), "bids", what, cure, offered=likely("keyword", unused))
        for same in () if self._offers.are_costs else grouped(offers, self._criterion).values():
            agreed(_bids(same), "bids", f"{what} on {quote(keyword)}", cure)

    def _criterion(self, each: Offer) -> object:
        """What tells two bids on one keyword apart: an ad group, a match type or its marks."""
        table, row = self._table, each.entry.row
        return (
            each.entry.owners,
            table.cell(row, "match_type"),
            table.name(row, "keyword").casefold(),
        )

    def _target(self, account: _Account) -> Fraction | None:
        first = account.offers[0]
        for other in (each for each in account.offers if each.target != first.target):
            levels = (x for x in ("campaign", "ad_group") if x in self._table.columns)
            parts = [x for x in map(self._table.title, levels) if x != self._table.title("bidder")]
            cure = f"{naming('bidder', parts[0])} parts them" if parts else "give them two names"
            here, there = (format_short(x.target) if x.target else "none" for x in (other, first))
            problem = f"{here} here and {there} on row {first.entry.row.number}"
            problem = f"the target ROAS of {quote(account.name)} is {problem}; {cure}"
            raise refusal("targets", problem, other.entry.row.place)
        if first.target:
            self._noted["target"].append(account.name)
        return first.target

    def _budget(self, account: _Account) -> Fraction | None:
        table, name, rule = self._table, account.name, self._choices.budget
        owners = [self._stated(same, "budget") for same in self._budget_entries(account)]
        if not (stated := [each for same in owners for each in same]):
            self._noted["no-budget"].append(name)
            return None
        amounts = [amount for same in owners for amount in _amounts(same)]
        if amounts[1:] and rule:
            self._noted["merged-budgets"].append(name)
        elif amounts[1:]:
            cure = "pass `budget=max`, min or sum"
            agreed(stated, "budgets", f"the budget of {quote(name)}", cure)
            if not table.is_titled("budget", ".*(account|advertiser|bidder).*"):
                first = stated[0].row.place
                problem = f"{quote(name)} has this budget for the campaign on {first} too"
                cure = "pass `budget=sum` if each has its own, or `budget=max` if it is one"
                raise refusal("budgets", f"{problem}; {cure}", stated[-1].row.place)
        return Fraction(_RULES[rule or "max"](amounts))

    def _budget_entries(self, account: _Account) -> list[list[Entry]]:
        """For each budget that its bids draw on, the rows that state it. Those that serve win."""
        table, stating = self._table, dict[object, list[Entry]]()
        for entry in account.entries:
            if entry.budget and entry.budget.entry:
                stating[entry.budget] = [entry.budget.entry]
            elif not is_empty(table.cell(entry.row, "budget")):
                stating.setdefault(entry.budget or entry.campaign, []).append(entry)
        owners = dict.fromkeys(["", *(x.entry.budget or x.entry.campaign for x in account.offers)])
        live = [stating[owner] for owner in owners if owner in stating]
        if not live and "record" not in table.columns and not table.is_titled("budget", "camp.*"):
            live = list(stating.values())  # an account's budget may stand once, on any row
        return [[entry for entry in same if entry.serves] or same for same in live]

    def _stated(self, entries: Iterable[Entry], role: str) -> list[Stated]:
        stated, field = [], FIELD_ROLES[role]
        for entry in entries:
            amount = self._figures.read(entry.row, role)
            if amount is None or (field.positive and not amount):
                continue
            if field.unit == "money":
                amount *= self._period.factor(entry.rows, role)
            if field.unit == "count" and (amount < 1 or amount.denominator != 1):
                raise refusal("count", "must be 1, 2, 3, …", self._table.place(entry.row, role))
            stated.append(Stated(amount, entry.row))
        return stated

    def _field(self, account: _Account, role: str, field: Field) -> dict[str, Any]:
        """Any declared field. It may stand once for a bidder, on each row, or differ by keyword."""
        what = f"the {role} of {quote(account.name)}"
        rule = self._choices.quality if role == "quality" else None
        stated = self._stated((each.entry for each in account.offers), role)
        stated = stated or self._stated(account.entries, role)
        if not stated:
            return {field.name: self._default(account.offers[0], field)}
        if rule and _amounts(stated)[1:]:
            self._noted["merged-quality"].append(account.name)
            return {field.name: merged_quality([each.amount for each in stated], rule)}
        cure = "pass `quality=max`, mean or min" if role == "quality" else "make them agree"
        if _amounts(stated)[1:] and field.name in _BY_KEYWORD:
            return {_BY_KEYWORD[field.name]: self._for_each_keyword(account, role, what, cure)}
        amount = agreed(stated, role, what, cure)
        return {field.name: int(stated[0].amount) if field.unit == "count" else amount}

    def _for_each_keyword(
        self, account: _Account, role: str, what: str, cure: str
    ) -> dict[str, Any]:
        amounts = {}
        for keyword, same in account.by_keyword.items():
            stated = self._stated((each.entry for each in same), role)
            amount = agreed(stated, role, f"{what} on {quote(keyword)}", cure)
            amounts[keyword] = amount if stated else self._default(same[0], FIELD_ROLES[role])
        return amounts

    def _default(self, offer: Offer, field: Field) -> Any:
        """Beside click rates or scores from 1 to 10, a quality of 1 would decide every auction."""
        if field.role != "quality":
            return field.default
        if self._choices.default_quality is None:
            cure = "write one in, or pass `default_quality=` for every bid that has none"
            place = self._table.place(offer.entry.row, "quality")
            raise refusal("no-quality", f"has no quality above 0; {cure}", place)
        return self._choices.default_quality


def _spellings(entries: Iterable[Entry], choices: Choices) -> dict[str, str]:
    """Each bidder's name, for each way in which it is spelt. Near twins are a question."""
    names, first = dict[str, str](), dict[str, str]()
    for entry in entries:
        if (name := entry.bidder) and name not in names:
            names[name] = (
                name if choices.names == "exact" else first.setdefault(likeness(name), name)
            )
            if names[name] != name and not choices.names:
                problem = f"are {quote(names[name])} and {quote(name)} one bidder?"
                cure = "Pass `names=loose` if so, or `names=exact`"
                raise refusal("twins", f"{problem} {cure}", entry.row.place)
    return names


def likeness(name: str) -> str:
    """Without letter case, spaces and punctuation, but 1.23 is not 12.3."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"(?<!\d)[-_.,' ]+|[-_.,' ]+(?!\d)", "", name) or name
