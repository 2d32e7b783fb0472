"""`clinch impossibility`."""

from pathlib import Path
from typing import Annotated, get_args

import attrs
import typer

from clinchkit import InputError, to_json
from clinchkit.toolkit import load, quote, write_text
from clinchkit.toolkit.options import FormatOption, OutputOption, chosen_format
from clinchkit_impossibility.conditions import Property, Question
from clinchkit_impossibility.domain import TypeSpace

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
    from clinchkit_impossibility.paper import paper_argument
    from clinchkit_impossibility.search import decide
    from clinchkit_impossibility.views import answer_text

    as_json = chosen_format(form, output) == "json"
    for name in set(drop or ()).difference(_PROPERTIES):
        problem = f"{quote(name)} is not assumed here; choose from {', '.join(_PROPERTIES)}"
        raise InputError(problem, "--drop")
    dropped = tuple(name for name in _PROPERTIES if name in (drop or ()))
    answer = decide(Question(load(domain or SIX_PROFILES, TypeSpace), dropped))
    if not domain and not drop:
        answer = attrs.evolve(answer, paper=paper_argument()).sealed()
    write_text(to_json(answer) if as_json else answer_text(answer), output)
