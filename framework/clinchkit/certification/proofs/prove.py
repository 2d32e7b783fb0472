"""`prove`: `certify` on all amounts, at one size or a few."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, format_exact, to_amount
from clinchkit.base.arguments import check_choice, check_type, listed
from clinchkit.base.errors import ClinchError, Declined, InputError
from clinchkit.certification.certificate import Certificate
from clinchkit.certification.certify import certify, trial_of
from clinchkit.certification.choices import Choices, Range
from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.attempts import Attempt, Proof
from clinchkit.certification.proofs.bench import Bench
from clinchkit.certification.proofs.export import check_folder, export_to
from clinchkit.certification.proofs.formula import formula_of
from clinchkit.certification.proofs.scenes import counts, scenes_of
from clinchkit.certification.proofs.search import Search
from clinchkit.certification.proofs.witness import seeded_examples
from clinchkit.certification.spec import Property, Spec
from clinchkit.certification.subject import Subject
from clinchkit.certification.trials import Trial
from clinchkit.formats.converter import to_data
from clinchkit.host.interfaces import Mechanism, Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism
from clinchkit.host.registry import registry
from clinchkit.model.market import ReserveOn
from clinchkit.model.ticks import fitting_tick
from clinchkit.model.variants import ValueRule
from clinchkit.symbolic.obstacles import Obstacle

Page: TypeAlias = tuple[Fraction, ...]
Sizes: TypeAlias = dict[Page, list[int]]
"""For the rates of each page, the numbers of bidders to try on it."""

_MOST = 10**9
_ZERO, _ONE, _TWO = map(Fraction, range(3))
_BIDDERS = (2, 3)
_PAGES = ([(_ONE,)], [(_TWO, _ONE), (_ONE, _ONE)])  # of each list, the first that the auction takes


def prove(
    mechanism: MechanismRef | None = None,
    bidders: int | None = None,
    *,
    slots: Sequence[Number] | None = None,
    keywords: int | None = None,
    values: Sequence[Number] | None = None,
    unit: Number | None = None,
    tick: Number | None = None,
    budgets: bool = False,
    qualities: Sequence[Number] = (1,),
    reserves: Sequence[Number] | Literal["any"] = (0,),
    reserve_on: ReserveOn = "score",
    properties: Sequence[str] | None = None,
    formula: bool = False,
    export: str | PathLike[str] | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    command: str | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
    max_paths: int | None = None,
    max_seconds: int | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Certificate:
    """Prove `properties` of a mechanism's own code for every amount, or refute them.

    With none of `bidders`, `slots` and `keywords`, it tries two and three bidders on one and two
    slots. With any of them, the others are 2 bidders, one slot and one keyword.

    The proof covers every value from 0, unless `values` lists them, and with `budgets` every budget
    from 0. With a `unit`, those and the lies are its whole multiples. Each bidder has any of the
    `qualities`, and the market any of the `reserves`. By default the `tick` divides all of these.

    With `formula`, the certificate also holds the auction itself as cases, at the first size.
    `export` names a folder for the proof's questions, as SMT-LIB files with an index.
    """
    if mechanism is None and command is None:
        raise InputError("name the auction with `mechanism=`")
    if not isinstance(budgets, bool):
        raise InputError("must be True or False; other budgets go in a spec's domain", "budgets")
    if export is not None:
        check_folder(Path(export))
    check_choice(reserve_on, get_args(ReserveOn), "reserve_on")
    domain = Domain(
        name="all amounts",
        bidders=[2 if bidders is None else _count(bidders, "bidders")],
        keywords=[1 if keywords is None else _count(keywords, "keywords")],
        slots=((_ONE,) if slots is None else _amounts(slots, "slots"),),
        qualities=_amounts(qualities, "qualities"),
        max_paths=None if max_paths is None else _count(max_paths, "max_paths", _MOST),
        max_seconds=None if max_seconds is None else _count(max_seconds, "max_seconds", _MOST),
        **_money(values, budgets, reserves, unit, tick),
        reserve_on=reserve_on,
    )
    wanted = [Property(name) for name in _names(properties, budgets)]
    auction: dict[str, Any] = {"solver": solver, "base": base, "command": command, "value": value}
    subject, own = Subject(mechanism, **auction).tuned([x.checker for x in wanted], parameters)
    wanted = [each.given(own[each.checker.name], {}) for each in wanted]
    for each in wanted:
        each.read_parameters()  # one that is missing is named as an argument, not as part of a spec
    sizes, left_out = {domain.slots[0]: domain.bidders.every_count()}, ""
    if (bidders, slots, keywords) == (None, None, None):
        sizes, left_out = _usual_sizes(trial_of(subject, Spec(name="")), domain)
    if formula and len(sizes) + len(first := next(iter(sizes.values()))) > 2:
        left_out += f"The formula is for {_described({next(iter(sizes)): first[:1]}, 1)}. "
    asked = Spec(
        name="proof",
        description=f"{left_out}Sizes: {_described(sizes, keywords or 1)}.",
        goods=Mechanism.goods if mechanism is None else get_mechanism(mechanism).goods,
        properties=tuple(wanted),
        domains=_domains(domain, sizes),
    )
    certificate = certify(
        mechanism, to_data(asked), **auction, parameters=parameters, jobs=jobs, progress=progress
    )
    if export is not None:
        proofs = _recorded(trial_of(subject, asked), asked.domains, jobs, progress)
        export_to(Path(export), ", ".join(certificate.subject.values()), proofs)
    if formula:
        cases = formula_of(trial_of(subject, asked), asked.domains[0], jobs, progress)
        certificate = attrs.evolve(certificate, formula=cases).sealed()
    return certificate


def _money(
    values: Sequence[Number] | None,
    budgets: bool,
    reserves: Sequence[Number] | Literal["any"],
    unit: Number | None,
    tick: Number | None,
) -> dict[str, Any]:
    """The domain's values, budgets, reserves and tick."""
    step = None if unit is None else _amounts([unit], "unit")[0]
    if step == 0:
        raise InputError("must be more than 0; a cent is 0.01", "unit")
    some = () if values is None else _amounts(values, "values")
    if step and (odd := [each for each in some if each % step]):
        raise InputError(f"{format_exact(odd[0])} is not a multiple of `unit=`", "values")
    every = Range(_ZERO, step=step)
    is_open = isinstance(reserves, str) and reserves == "any"
    floors: list[Any] = [] if is_open else list(_amounts(reserves, "reserves"))
    # A domain asks for a proof only if it has a range, and only a range has a step.
    exactly = [Range(each, each, step=step) for each in some] if step else some
    if some and not (step or budgets or is_open):
        floors[0] = Range(floors[0], floors[0])
    fitting = fitting_tick([*some, *Choices(floors).least], step or _ONE)
    fitting = fitting if tick is None else _amounts([tick], "tick")[0]
    return {
        "values": Choices(exactly or [every]),
        "budgets": Choices([every if budgets else None]),
        "reserves": Choices(floors or [Range(_ZERO, step=fitting)]),
        "tick": fitting,
    }


def _usual_sizes(trial: Trial, domain: Domain) -> tuple[Sizes, str]:
    """Those that the auction takes, and a sentence on the others.

    If it takes none, all are kept, so that the proof fails and says why.
    """
    tried = [(page, count) for pages in _PAGES for page in pages for count in _BIDDERS]
    declined = []
    with suppress(Obstacle):  # the proof will meet it too
        bench = Bench(trial)
        sized = [attrs.evolve(domain, slots=(page,), bidders=[count]) for page, count in tried]
        with Search(bench, sized[0], 1, None) as search:
            answers = search.map(_declines, sized)
            declined = [size for size, declines in zip(tried, answers, strict=True) if declines]
    sizes: Sizes = {}
    left_out: Sizes = {}
    for pages in _PAGES:
        for count in _BIDDERS:
            taken = [page for page in pages if (page, count) not in declined]
            (sizes if taken else left_out).setdefault((taken or pages)[0], []).append(count)
    if not (sizes and left_out):
        return sizes or left_out, ""
    return sizes, f"Left out, as the auction declines them: {_described(left_out, 1)}. "


def _declines(bench: Bench, domain: Domain) -> bool:
    """Whether it declines each of a few markets of this size, and so not just some amounts."""
    scenes = list(scenes_of(domain, bench.uses_tick))
    for example in seeded_examples(scenes, [], bench.seed):
        try:
            bench.run(example.scene.at(example.point))
        except Declined:
            continue
        except ClinchError:  # the proof will show it
            pass
        return False
    return True


def _domains(domain: Domain, sizes: Sizes) -> tuple[Domain, ...]:
    """One for all the sizes, unless the pages differ in their numbers of bidders."""
    first = next(iter(sizes.values()))
    if all(each == first for each in sizes.values()):
        return (attrs.evolve(domain, bidders=first, slots=tuple(sizes)),)
    return tuple(
        attrs.evolve(domain, name=_described({page: each}, 1), bidders=each, slots=(page,))
        for page, each in sizes.items()
    )


def _described(sizes: Sizes, keywords: int) -> str:
    alike: dict[str, list[int]] = {}
    for page, bidders in sizes.items():
        alike.setdefault(counts(bidders, "bidder"), []).append(len(page))
    each = f", for each of {keywords} keywords" if keywords > 1 else ""
    return "; ".join(f"{who} on {counts(slots, 'slot')}" for who, slots in alike.items()) + each


def _recorded(
    trial: Trial, domains: Sequence[Domain], jobs: int, progress: Progress | None
) -> Iterator[Proof | Attempt]:
    """A certification keeps no record of its paths, so they are followed again."""
    for domain in domains:
        try:
            yield Proof(trial, domain, jobs, progress, recorded=True)
        except Obstacle as obstacle:
            yield Attempt("not-applicable", obstacle.note)


def _names(properties: Sequence[str] | None, budgets: bool) -> list[str]:
    if properties is None:
        defaults = [each.name for each in registry().with_role("checker", "default")]
        return [name for name in defaults if budgets or name != "budget"]
    for name in (names := listed(properties, "properties")):
        check_type(name, str, "properties", "a certificate names its checkers, so `register` it")
        check_choice(name, registry().entries("checker"), "properties")
    return list(dict.fromkeys(names))


def _count(number: int, place: str, most: int = limits.DOMAIN_SIDE) -> int:
    if type(number) is not int or not 1 <= number <= most:
        raise InputError(f"must be a whole number, from 1 to {most:,}", place)
    return number


def _amounts(numbers: Sequence[Number], place: str) -> tuple[Fraction, ...]:
    try:
        amounts = tuple(map(to_amount, listed(numbers)))
    except InputError as error:
        raise error.under(place) from None
    if not amounts or min(amounts) < 0:
        raise InputError("needs at least one number, and none below 0", place)
    return amounts
