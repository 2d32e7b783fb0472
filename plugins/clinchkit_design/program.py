"""A problem as one linear program, in exact amounts.

A *deal* is what one bidder gets at one profile: a share of each slot, and a payment. Those are the
variables. Shares that keep the slots and the slot limits are always a lottery over pages, so every
auction is a point of this program, and every point is an auction.

The names of the conditions are stored with a design's proof, and so are part of its format.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from clinchkit import InputError, Note
from clinchkit.toolkit import Fast, to_fast
from clinchkit_design.problem import Problem, Profile, Slot, Type

Objective: TypeAlias = Literal["revenue", "welfare"]
Truthful: TypeAlias = Literal["dominant", "bayesian"]
Terms: TypeAlias = dict[int, Fast]
"""A coefficient for each variable."""

SENSES = {"dominant": "in dominant strategies", "bayesian": "in expectation over the others"}
MOST_VARIABLES, MOST_TERMS = 40_000, 500_000

_ZERO, _ONE = to_fast(0), to_fast(1)


class Condition(NamedTuple):
    """The sum of coefficient × variable is at most `bound`."""

    name: str
    terms: Terms
    bound: Fast = _ZERO


class Deal(NamedTuple):
    """The numbers of one deal's variables."""

    shares: dict[Slot, int]
    payment: int


def total(terms: Mapping[int, Fast], point: Sequence[Fast]) -> Fast:
    return sum([term * point[variable] for variable, term in terms.items()], _ZERO)


class Program:
    """Maximise `gain`, keeping the `rows`, with each variable from 0 to its own `limits`."""

    def __init__(self, problem: Problem, objective: Objective, truthful: Truthful) -> None:
        check_size(problem)
        self.problem, self._objective, self._truthful = problem, objective, truthful
        self.worths = [
            [{slot: to_fast(x) for slot, x in problem.worths(each).items()} for each in own]
            for own in problem.types
        ]
        self.deals: dict[tuple[Profile, int], Deal] = {}
        """By rising profile and position. Like bidders of one type have the very same deal."""
        self.gain: Terms = {}
        self.limits: list[Fast] = []
        self.rows: list[Condition] = []
        self._labels: list[str] = []
        self._firsts: list[tuple[Profile, int, Fast]] = []
        for profile in problem.rising_profiles():
            self._add_profile(profile)
        self.rows += self._truthfulness()

    def conditions(self) -> Iterator[Condition]:
        """The rows, and then each variable's two bounds."""
        yield from self.rows
        for variable, label in enumerate(self._labels):
            yield Condition(f"least {label}", {variable: -_ONE})
            yield Condition(f"most {label}", {variable: _ONE}, self.limits[variable])

    def _add_profile(self, profile: Profile) -> None:
        problem, at = self.problem, _at(profile)
        chance = to_fast(problem.chance(profile)) * problem.orders(profile)
        takers: dict[Slot, Terms] = defaultdict(dict)
        for group in problem.groups:
            for number in dict.fromkeys(profile[place] for place in group):
                alike = [place for place in group if profile[place] == number]
                deal = self._add_deal(profile, alike[0], chance * len(alike))
                self.deals |= {(profile, place): deal for place in alike}
                for slot, share in deal.shares.items():
                    takers[slot][share] = to_fast(len(alike))
        self.rows += [Condition(f"slot {_slot(x)} {at}", takers[x], _ONE) for x in takers]

    def _add_deal(self, profile: Profile, place: int, chance: Fast) -> Deal:
        """`chance` is how many bidders get this deal, in expectation."""
        own = self.problem.types[place][profile[place]]
        traits, bidder = own.traits, own.bidder
        worths, whose = self.worths[place][profile[place]], f"of bidder {place} {_at(profile)}"
        shares = {slot: self._variable(f"share {_slot(slot)} {whose}", _ONE) for slot in worths}
        most = sum(worths.values(), _ZERO)
        most = most if bidder.budget is None else min(most, to_fast(bidder.budget))
        deal = Deal(shares, self._variable(f"payment {whose}", most))
        if self._objective == "revenue":
            self.gain[deal.payment] = chance
        else:
            self.gain |= {shares[slot]: chance * worth for slot, worth in worths.items()}
        for keyword, _ in traits.values:
            if len(slots := self.problem.slots[keyword]) > traits.seats:
                page = {shares[keyword, slot]: _ONE for slot in slots}
                self.rows.append(
                    Condition(f"slot limit {keyword} {whose}", page, to_fast(traits.seats))
                )
        self.rows.append(Condition(f"rationality {whose}", _utility(worths, deal, -_ONE)))
        self._firsts.append((profile, place, chance))
        return deal

    def _variable(self, label: str, limit: Fast) -> int:
        self._labels.append(label)
        self.limits.append(limit)
        return len(self.limits) - 1

    def _truthfulness(self) -> list[Condition]:
        """What a lie gains is at most 0: at each profile, or summed over them by their chances."""
        lies = {
            x: _lies(self.problem, self.problem.types[x[0]])
            for x in map(tuple, self.problem.groups)
        }
        group_of = {place: group for group in lies for place in group}
        gains: dict[str, Terms] = defaultdict(dict)
        for profile, place, chance in self._firsts:
            truth, group = profile[place], group_of[place]
            whose, weight = f"bidder {place} {_at(profile)}", _ONE
            if self._truthful == "bayesian":
                whose, weight = f"bidder {group[0]} with type {truth}", chance
            worths, honest = self.worths[place][truth], self.deals[profile, place]
            for lie in lies[group][truth]:
                told, seats = self.problem.rising((*profile[:place], lie, *profile[place + 1 :]))
                gain = gains[f"truthfulness of {whose} against type {lie}"]
                for deal, sign in ((self.deals[told, seats[place]], weight), (honest, -weight)):
                    for variable, term in _utility(worths, deal, sign).items():
                        gain[variable] = gain.get(variable, _ZERO) + term
        return [Condition(name, terms) for name, terms in gains.items()]


def _utility(worths: Mapping[Slot, Fast], deal: Deal, factor: Fast) -> Terms:
    """`factor` × what a deal gives a type with these `worths`."""
    terms = {x: factor * worths[slot] for slot, x in deal.shares.items() if worths.get(slot)}
    return terms | {deal.payment: -factor}


def _lies(problem: Problem, own: Sequence[Type]) -> list[list[int]]:
    """For each type, the others that it must not gain by claiming."""
    numbers = range(len(own))
    if not problem.plain and _lie_on_a_line(own):
        return [[lie for lie in (truth - 1, truth + 1) if lie in numbers] for truth in numbers]
    return [
        [n for n in numbers if n != truth and own[truth].can_claim(own[n])] for truth in numbers
    ]


def _lie_on_a_line(own: Sequence[Type]) -> bool:
    """Whether the types differ only in one value. Then, if no step to a neighbour pays, what a
    bidder gets rises with its report, and so no longer lie pays either (Myerson 1981).
    """
    rests = {(x.traits.budget, *[name for name, _ in x.traits.values]) for x in own}
    return len(rests) == 1 and all(len({value for _, value in x.traits.values}) < 2 for x in own)


def _at(profile: Profile) -> str:
    return f"at {','.join(map(str, profile))}"


def _slot(slot: Slot) -> str:
    return f"{slot[0]}#{slot[1]}"


def size_of(problem: Problem) -> tuple[int, int]:
    """The variables, and at most how many terms the conditions have, with neither built."""
    sizes = [(len(problem.types[group[0]]), len(group)) for group in problem.groups]
    profiles = math.prod(math.comb(types + alike - 1, alike) for types, alike in sizes)
    variables = terms = 0
    for group, (types, alike) in zip(problem.groups, sizes, strict=True):
        own = problem.types[group[0]]
        rivals = profiles * alike // (types + alike - 1)  # the rising profiles of the others
        each = sum(1 + sum(len(problem.slots[name]) for name, _ in x.traits.values) for x in own)
        lies = 2 if not problem.plain and _lie_on_a_line(own) else types - 1
        variables += rivals * each
        terms += rivals * each * (3 + 2 * lies)
    return variables, terms


def check_size(problem: Problem) -> None:
    variables, terms = size_of(problem)
    if variables > MOST_VARIABLES or terms > MOST_TERMS:
        text = (
            f"the problem needs {variables:,} variables and {terms:,} coefficients, and the limits "
            f"are {MOST_VARIABLES:,} and {MOST_TERMS:,}; list fewer types, or give bidders the same"
        )
        raise InputError(Note(text, "too-large", variables=variables, coefficients=terms))
