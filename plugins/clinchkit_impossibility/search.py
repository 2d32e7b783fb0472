"""Asks z3 for an auction and, where there is none, for a proof. Nothing it says is trusted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from clinchkit import Declined, PluginError, Refuted
from clinchkit.toolkit import interruptibly, needing_extra
from clinchkit_impossibility.certificate import (
    Answer,
    Proof,
    Refutation,
    Row,
    Step,
    combinations,
    open_case,
    survivors,
    transfer_notes,
)
from clinchkit_impossibility.conditions import Inequality, Question, payment
from clinchkit_impossibility.domain import Allocation, worth
from clinchkit_impossibility.verifier import check_answer

_SECONDS = 120
_MOST_REFUTATIONS = 2_000


def decide(question: Question) -> Answer:
    """Search, and then check the result just as `clinch verify` would."""
    contexts = Contexts()
    return interruptibly(lambda: _checked(Search(question, contexts), question), contexts.interrupt)


def _checked(search: "Search", question: Question) -> Answer:
    mechanism = search.mechanism()
    answer = Answer(
        kind="impossibility",
        verdict="possible" if mechanism else "impossible",
        dropped=question.dropped,
        domain=question.domain,
        proof=None if mechanism else search.proof(),
        mechanism=mechanism,
        notes=transfer_notes(mechanism or ()),
    )
    try:
        check_answer(answer)
    except Refuted as fault:
        raise PluginError(f"z3's answer fails the exact check: {fault}") from None
    return answer.sealed()


class Contexts:
    """Gives each formula a z3 context of its own, for repeatable answers, and can stop the last."""

    def __init__(self) -> None:
        with needing_extra("proofs"):
            import z3
        self.z3, self._last = z3, z3.Context()

    def new(self) -> Any:
        self._last = self.z3.Context()
        return self._last

    def interrupt(self) -> None:
        self._last.interrupt()


class _Z3:
    """A formula, given as SMT-LIB text because z3's Python objects are slow to build."""

    def __init__(
        self, contexts: Contexts, reals: Sequence[str], flags: Sequence[str], facts: Sequence[str]
    ) -> None:
        self._z3, self._context = contexts.z3, contexts.new()
        self._solver = self._z3.Solver(ctx=self._context)
        self._solver.set(timeout=1000 * _SECONDS, ctrl_c=False)
        lines = [f"(declare-const {name} Real)" for name in dict.fromkeys(reals)]
        lines += [f"(declare-const {name} Bool)" for name in dict.fromkeys(flags)]
        self._solver.from_string("\n".join([*lines, *(f"(assert {fact})" for fact in facts)]))

    def allows(self, flags: Sequence[str] = ()) -> bool:
        answer = self._solver.check(*(self._z3.Bool(flag, self._context) for flag in flags))
        if answer == self._z3.unknown:
            raise PluginError(f"z3 gave no answer in {_SECONDS} s; try fewer profiles")
        self._model = self._solver.model() if answer == self._z3.sat else None
        return self._model is not None

    def minimal_conflict(self, flags: Sequence[str]) -> list[str]:
        """Flags that cannot all hold, though they can if any one is left out."""
        kept = list(flags)
        for flag in [None, *reversed(flags)]:
            if flag in (None, *kept) and not self.allows([x for x in kept if x != flag]):
                core = {str(each) for each in self._solver.unsat_core()}
                kept = [each for each in kept if each in core]
        return kept

    def is_true(self, flag: str) -> bool:
        return bool(self._z3.is_true(self._value(self._z3.Bool(flag, self._context))))

    def amount(self, real: str) -> Fraction:
        return Fraction(self._value(self._z3.Real(real, self._context)).as_fraction())

    def _value(self, term: Any) -> Any:
        assert self._model is not None
        return self._model.eval(term, model_completion=True)


def _number(amount: Fraction | int) -> str:
    size = f"(/ {abs(amount.numerator)}.0 {amount.denominator}.0)"
    return f"(- {size})" if amount < 0 else size


def _sum(terms: Mapping[str, Fraction] | Mapping[str, int]) -> str:
    return f"(+ 0.0 {' '.join(f'(* {_number(c)} {name})' for name, c in terms.items())})"


def _formula(inequality: Inequality, symbols: Mapping[str, str]) -> str:
    terms = {symbols[unknown]: coefficient for unknown, coefficient in inequality.terms.items()}
    return f"({inequality.relation} {_sum(terms)} {_number(inequality.bound)})"


class Search:
    """Looks for an auction as a set of menus: against given rivals, a bidder faces one price for
    each number of items, and gets a number that suits it best. That is what truthfulness amounts
    to, in far fewer constraints than one for each pair of profiles.
    """

    def __init__(self, question: Question, contexts: Contexts) -> None:
        self._contexts = contexts
        self._question, self._domain = question, question.domain
        self._menus: dict[object, int] = {}
        self._reals: list[str] = []
        self._flags = ["nobody_is_paid"]
        facts = [fact for name in self._domain.named for fact in self._facts(name)]
        facts += [f"(=> nobody_is_paid (>= {price} 0.0))" for price in dict.fromkeys(self._reals)]
        self._z3 = _Z3(contexts, self._reals, self._flags, facts)

    def mechanism(self) -> tuple[Row, ...] | None:
        everywhere = [f"at_{name}" for name in self._domain.named]
        if not (self._z3.allows([*everywhere, "nobody_is_paid"]) or self._z3.allows(everywhere)):
            return None
        rows = []
        for name, profile in self._domain.named.items():
            won = next(x for x in self._domain.allocations if self._z3.is_true(_gets(name, x)))
            prices = self._prices(name, won).values()
            rows.append(Row(name, profile, won, tuple(map(self._z3.amount, prices))))
        return tuple(rows)

    def proof(self) -> Proof:
        """On a set of profiles from which none can be left out."""
        conflict = self._z3.minimal_conflict([f"at_{name}" for name in self._domain.named])
        names = [flag.removeprefix("at_") for flag in conflict]
        alone = (
            _refute(self._contexts, self._question, {x: won})
            for x in names
            for won in self._domain.allocations
        )
        eliminations = tuple(filter(None, alone))
        profiles = tuple(survivors(self._domain, name, eliminations) for name in names)
        refutations: list[Refutation] = []
        while case := open_case(profiles, refutations):
            if len(refutations) == _MOST_REFUTATIONS:
                raise Declined("no auction exists, but the proof is too long; try a smaller domain")
            if not (refutation := _refute(self._contexts, self._question, case)):
                raise PluginError("z3 found no auction, but one case cannot be refuted")
            refutations.append(refutation)
        return Proof(
            profiles=profiles,
            combinations=combinations(profiles, refutations),
            refutations=tuple(refutations),
            eliminations=eliminations,
        )

    def _facts(self, name: str) -> Iterator[str]:
        options = [_gets(name, won) for won in self._domain.allocations]
        self._flags += [f"at_{name}", *options]
        yield f"(=> at_{name} (or {' '.join(options)}))"
        for option, won in zip(options, self._domain.allocations, strict=True):
            prices = self._prices(name, won)
            rules = [_formula(each, prices) for each in self._question.inequalities({name: won})]
            takes = [f"takes_{name}_{bidder}_{count}" for bidder, count in enumerate(won)]
            yield f"(=> {option} (and {' '.join(rules + takes)}))"
        for bidder in range(len(self._domain.budgets)):
            yield from self._best_of_menu(name, bidder)

    def _best_of_menu(self, name: str, bidder: int) -> Iterator[str]:
        menu, marginals = self._menu(name, bidder), self._domain.named[name][bidder]
        counts = range(self._domain.items + 1)
        for count in counts:
            takes, offered = f"takes_{name}_{bidder}_{count}", f"offered_{menu}_{count}"
            self._flags += [takes, offered]
            self._reals.append(f"price_{menu}_{count}")
            yield f"(=> {takes} {offered})"
            for other in set(counts) - {count}:
                extra = _number(worth(marginals, count) - worth(marginals, other))
                costs_more = f"(- price_{menu}_{count} price_{menu}_{other})"
                yield f"(=> (and {takes} offered_{menu}_{other}) (<= {costs_more} {extra}))"

    def _menu(self, name: str, bidder: int) -> int:
        """Without truthfulness, each profile has menus of its own."""
        profile = self._domain.named[name]
        rivals = profile[:bidder] + profile[bidder + 1 :]
        shared = "incentive-compatibility" not in self._question.dropped
        return self._menus.setdefault((bidder, rivals if shared else name), len(self._menus))

    def _prices(self, name: str, won: Allocation) -> dict[str, str]:
        return {payment(i, name): f"price_{self._menu(name, i)}_{k}" for i, k in enumerate(won)}


def _gets(name: str, won: Allocation) -> str:
    return f"gets_{name}_{'_'.join(map(str, won))}"


def _refute(
    contexts: Contexts, question: Question, case: dict[str, Allocation]
) -> Refutation | None:
    """A contradiction with no spare inequality, assuming only the profiles that it uses."""
    rules = {f"rule_{index}": each for index, each in enumerate(question.inequalities(case))}
    symbols = {unknown: f"|{unknown}|" for each in rules.values() for unknown in each.terms}
    facts = [f"(=> {flag} {_formula(each, symbols)})" for flag, each in rules.items()]
    system = _Z3(contexts, list(symbols.values()), list(rules), facts)
    if system.allows(list(rules)):
        return None
    used = [rules[flag] for flag in system.minimal_conflict(list(rules))]
    used.sort(key=lambda each: list(case).index(each.profile))
    unknowns = {unknown for each in used for unknown in each.terms}
    names = {x for x, won in case.items() for i in range(len(won)) if payment(i, x) in unknowns}
    names |= {each.profile for each in used}
    assumes = {name: won for name, won in case.items() if name in names}
    return Refutation(assumes, tuple(map(Step, _multipliers(contexts, used), used)))


def _multipliers(contexts: Contexts, used: list[Inequality]) -> list[Fraction]:
    """The positive whole numbers under which every payment cancels (Motzkin's theorem).

    With no spare inequality they are unique up to a factor, so the bounds need not be looked at.
    """
    weights = {f"y{index}": each for index, each in enumerate(used)}
    facts = [f"(>= {weight} 1.0)" for weight in weights]
    for unknown in sorted({unknown for each in used for unknown in each.terms}):
        terms = {weight: each.terms.get(unknown, 0) for weight, each in weights.items()}
        facts.append(f"(= {_sum(terms)} 0.0)")
    system = _Z3(contexts, list(weights), [], facts)
    if not system.allows():
        raise PluginError("z3 found a conflict that no multipliers explain")
    found = [system.amount(weight) for weight in weights]
    scale = math.lcm(*(each.denominator for each in found))
    common = math.gcd(*(int(each * scale) for each in found))
    return [each * scale / common for each in found]
