"""`clinch impossibility`."""

from pathlib import Path
from typing import Annotated, get_args

import attrs
import typer

from clinchkit import InputError, PluginError, Refuted, to_json
from clinchkit.toolkit import interruptibly, load, quote, write_text
from clinchkit.toolkit.options import FormatOption, OutputOption, chosen_format
from clinchkit_impossibility.certificate import Answer
from clinchkit_impossibility.conditions import Property, Question
from clinchkit_impossibility.paper import paper_argument
from clinchkit_impossibility.search import Contexts, Search
from clinchkit_impossibility.type_space import TypeSpace
from clinchkit_impossibility.verifying import check_answer
from clinchkit_impossibility.views import answer_text

SIX_PROFILES = Path(__file__).with_name("six_profiles.json")
_PROPERTIES: tuple[Property, ...] = get_args(Property)


def impossibility(
    domain: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your own items, budgets and profiles.")
    ] = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(metavar="PROPERTY", help=f"Do without one of: {', '.join(_PROPERTIES)}."),
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Prove that no auction copes with diminishing values.

    With public budgets, no deterministic auction of identical items is truthful, rational and
    Pareto optimal (Theorem 6.1). With --domain or --drop, it decides your own variant. -o
    FILE.json keeps the certificate for `clinch verify`.
    """
    as_json = chosen_format(form, output) == "json"
    for name in set(drop or ()).difference(_PROPERTIES):
        problem = f"{quote(name)} is not assumed here; choose from {', '.join(_PROPERTIES)}"
        raise InputError(problem, "--drop")
    dropped = tuple(name for name in _PROPERTIES if name in (drop or ()))
    answer = decide(Question(load(domain or SIX_PROFILES, TypeSpace), dropped))
    if not domain and not drop:
        answer = attrs.evolve(answer, paper=paper_argument()).sealed()
    write_text(to_json(answer) if as_json else answer_text(answer), output)


def decide(question: Question) -> Answer:
    """Search, and then check the result just as `clinch verify` would."""
    contexts = Contexts()
    return interruptibly(lambda: _checked(Search(question, contexts), question), contexts.interrupt)


def _checked(search: Search, question: Question) -> Answer:
    mechanism = search.mechanism()
    answer = Answer(
        kind="impossibility",
        verdict="possible" if mechanism else "impossible",
        dropped=question.dropped,
        domain=question.domain,
        proof=None if mechanism else search.proof(),
        mechanism=mechanism,
    )
    try:
        check_answer(answer)
    except Refuted as fault:
        raise PluginError(f"z3's answer fails the exact check: {fault}") from None
    return answer.sealed()
