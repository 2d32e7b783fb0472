"""`clinch matrices`: appendix I's matrices for a market."""

from collections.abc import Sequence
from typing import Annotated, Literal

import typer

import clinchkit
from clinchkit import InputError
from clinchkit.toolkit import format_table, paragraph, quote, write_text
from clinchkit.toolkit.options import (
    BaseOption,
    FormatOption,
    MarketArgument,
    OutputOption,
    SolverOption,
    chosen_format,
)
from clinchkit_randomized.literal import write_out
from clinchkit_randomized.shares import count_outcome

_TITLES = {
    "m": "M: each row holds a slot's shares, as λ entries",
    "p": "P: the same, with pseudo-bidders of at most λ entries each",
    "p_swapped": "P′: after Algorithm 3, no column holds a pseudo-bidder twice",
    "m_swapped": "M′: each column is a page, drawn with probability 1/λ",
}


def matrices(
    market: MarketArgument,
    keyword: Annotated[
        str | None, typer.Option(help="Which keyword; by default the first.")
    ] = None,
    base: BaseOption = None,
    solver: SolverOption = None,
    value: Annotated[
        Literal["max", "mean", "min"] | None,
        typer.Option(help="Merge values by keyword, for a base that needs one value."),
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Print the matrices M, P and M′ that turn one keyword's shares into pages."""
    as_json = chosen_format(form, output) == "json"
    loaded = clinchkit.load_market(market)
    outcome = clinchkit.run(loaded, base, solver=solver, value=value)
    counts = {each.name: rows for each, rows in count_outcome(loaded, outcome).items()}
    keyword = loaded.keywords[0].name if keyword is None else keyword
    if keyword not in counts:
        raise InputError(f"the market has no keyword {quote(keyword)}", "--keyword")
    built = write_out(counts[keyword])
    names = {None: None} | {index: bidder.name for index, bidder in enumerate(loaded.bidders)}
    shown: dict[str, Sequence[Sequence[object]]] = {
        "m": [[names[bidder] for bidder in row] for row in built.m],
        "p": [[pseudo + 1 for pseudo in row] for row in built.p],
        "p_swapped": [[pseudo + 1 for pseudo in row] for row in built.p_swapped],
        "m_swapped": [[names[bidder] for bidder in row] for row in built.m_swapped],
    }
    scale = counts[keyword].scale
    if as_json:
        write_text(clinchkit.to_json({"keyword": keyword, "lambda": scale, **shown}), output)
        return
    tables = [f"\n{_TITLES[key]}\n{_table(matrix)}" for key, matrix in shown.items()]
    write_text(paragraph(f"Keyword {quote(keyword)}, λ = {scale}") + "".join(tables), output)


def _table(matrix: Sequence[Sequence[object]]) -> str:
    header = ["slot", *(str(column) for column in range(1, len(matrix[0]) + 1))]
    rows = [[str(slot), *(str(x or "-") for x in row)] for slot, row in enumerate(matrix, 1)]
    return format_table(header, rows)
