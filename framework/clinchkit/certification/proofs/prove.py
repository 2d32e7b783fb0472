"""`prove`: `certify` on all amounts, at one size or a few."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import compress, product
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, format_exact, to_amount
from clinchkit.base.arguments import check_choice, check_type, listed
from clinchkit.base.errors import ClinchError, Declined, InputError
from clinchkit.base.notes import Note
from clinchkit.certification.certificate import Certificate
from clinchkit.certification.certify import certify, trial_of
from clinchkit.certification.choices import Choices, Range
from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.bench import Bench
from clinchkit.certification.proofs.export import INDEX, check_folder, export_to
from clinchkit.certification.proofs.formula import first_size, formula_of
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

_MOST = 10**9
_ZERO, _ONE, _TWO = map(Fraction, range(3))
_BIDDERS = (2, 3)
_PAGES: Sequence[Sequence[Page]] = ([(_ONE,)], [(_TWO, _ONE), (_ONE, _ONE)])
"""For one slot and for two, the first of these pages that the auction takes is tried."""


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
    auction: dict[str, Any] = {"solver": solver, "base": base, "command": command, "value": value}
    subject, wanted = _tuned(Subject(mechanism, **auction), _names(properties, budgets), parameters)
    domains, left_out = [domain], list[Domain]()
    if (bidders, slots, keywords) == (None, None, None):
        domains, left_out = _usual_sizes(trial_of(subject, Spec(name="")), domain)
    asked = Spec(
        name="proof",
        description=_summary(domains, left_out, formula),
        goods=Mechanism.goods if mechanism is None else get_mechanism(mechanism).goods,
        properties=wanted,
        domains=tuple(domains),
    )
    certificate = certify(
        mechanism, to_data(asked), **auction, parameters=parameters, jobs=jobs, progress=progress
    )
    if export is not None:
        is_whole = export_to(Path(export), trial_of(subject, asked), domains, jobs, progress)
        if certificate.passed and not is_whole:
            problem = f"the proof holds, but not all of it could be exported; its {INDEX} says why"
            raise InputError(Note(problem, "partial-export"), source=str(export))
    if formula:
        cases = formula_of(trial_of(subject, asked), domains[0], jobs, progress)
        certificate = attrs.evolve(certificate, formula=cases).sealed()
    return certificate


def _tuned(
    subject: Subject, names: Sequence[str], parameters: Mapping[str, Any] | None
) -> tuple[Subject, tuple[Property, ...]]:
    """Each with its part of the parameters, since a spec must hold those that a checker needs."""
    bare = [Property(name) for name in names]
    subject, own = subject.tuned([each.checker for each in bare], parameters)
    wanted = tuple(each.given(own[each.checker.name], {}) for each in bare)
    for each in wanted:
        each.read_parameters()  # so that a missing one is named as an argument
    return subject, wanted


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


def _usual_sizes(trial: Trial, domain: Domain) -> tuple[list[Domain], list[Domain]]:
    """A domain for each page with the bidders that the auction takes there, and those left out.

    If it takes none, all are kept, so that the proof fails and says why.
    """
    tried = [(page, count) for pages in _PAGES for page in pages for count in _BIDDERS]
    sized = [attrs.evolve(domain, slots=(page,), bidders=[count]) for page, count in tried]
    declined = set()
    with suppress(Obstacle), Search(Bench(trial), sized[0], 1, None) as search:  # the proof tells
        declined = set(compress(tried, search.map(_declines, sized)))
    kept: dict[Page, list[int]] = {}
    left_out: dict[Page, list[int]] = {}
    for pages, count in product(_PAGES, _BIDDERS):
        taken = [page for page in pages if (page, count) not in declined]
        (kept if taken else left_out).setdefault((taken or pages)[0], []).append(count)
    return _domains(domain, kept or left_out), _domains(domain, left_out if kept else {})


def _declines(bench: Bench, domain: Domain) -> bool:
    """Whether it declines each of a few markets of this size, and so not just some amounts."""
    for example in seeded_examples(list(scenes_of(domain, bench.uses_tick)), [], bench.seed):
        try:
            bench.run(example.scene.at(example.point))
        except Declined:
            continue
        except ClinchError:  # the proof will show it
            pass
        return False
    return True


def _domains(domain: Domain, bidders: Mapping[Page, list[int]]) -> list[Domain]:
    """Pages with the same numbers of bidders share one."""
    alike: dict[tuple[int, ...], list[Page]] = {}
    for page, numbers in bidders.items():
        alike.setdefault(tuple(numbers), []).append(page)
    domains = [attrs.evolve(domain, bidders=x, slots=tuple(pages)) for x, pages in alike.items()]
    return domains if len(domains) < 2 else [attrs.evolve(x, name=_sizes([x])) for x in domains]


def _summary(domains: Sequence[Domain], left_out: Sequence[Domain], formula: bool) -> str:
    """The last lines of the table, which end with the sizes."""
    first, sentences = first_size(domains[0]), []
    if left_out:
        sentences.append(f"Left out, as the auction declines them: {_sizes(left_out)}.")
    if formula and [first] != domains:
        sentences.append(f"The formula is for {_sizes([first])}.")
    return " ".join([*sentences, f"Sizes: {_sizes(domains)}."])


def _sizes(domains: Sequence[Domain]) -> str:
    return "; ".join(
        f"{counts(x.bidders, 'bidder')} on {counts([len(page) for page in x.slots], 'slot')}"
        + f", for each of {x.keywords[0]} keywords" * (x.keywords[0] > 1)
        for x in domains
    )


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
