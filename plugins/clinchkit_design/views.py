"""A design as people read it: a menu for one bidder, a picture for two, and means for more."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import escape
from typing import Any, NamedTuple

from clinchkit.toolkit import format_short, format_table, new_chart, paragraph, quote
from clinchkit_design.problem import Problem, Type
from clinchkit_design.program import SENSES
from clinchkit_design.rivals import BREACHES
from clinchkit_design.table import Design, Row

_SHADES = "·░▒▓█"
_WIDTH = 80
_MOST_KEYWORDS = 3  # with more, a picture shows all clicks together
_MOST_LABELS, _LABEL_LENGTH = 12, 16


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1


class Picture(NamedTuple):
    """An amount for each type of one bidder, down, and each type of the other, across."""

    title: str
    down: Sequence[Type]
    across: Sequence[Type]
    amounts: list[list[Fraction]]

    @property
    def top(self) -> Fraction:
        return max(map(max, self.amounts)) or Fraction(1)


def design_text(design: Design) -> str:
    return "\n".join(map(_as_text, _parts(design)))


def design_html(design: Design) -> str:
    """The class keeps a notebook from setting the text between two dollar signs as a formula."""
    parts = "".join(map(_as_html, _parts(design)))
    return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'


def design_chart(design: Design) -> Any:
    problem = design.mechanism.problem
    if len(problem.types) == 2:
        pictures = list(_pictures(design))
        lines = len(problem.groups)
        with new_chart("design", (4 * len(pictures) / lines, 3.6 * lines)) as chart:
            for axes, picture in zip(
                chart.subplots(lines, len(pictures) // lines).flat, pictures, strict=True
            ):
                _draw_picture(axes, picture)
        return chart
    with new_chart("design", (8, 3.4 * len(problem.groups))) as chart:
        grid = chart.subplots(len(problem.groups), 2, squeeze=False)
        for pair, group in zip(grid, problem.groups, strict=True):
            columns = zip(*_means(design, group), strict=True)
            for axes, what, means in zip(pair, ("Clicks", "Payment"), columns, strict=True):
                axes.bar(range(len(means)), [float(each) for each in means])
                axes.set_title(f"{what} of {_who(problem, group)}")
                _name_types(axes.xaxis, problem.types[group[0]], "its type")
    return chart


def _parts(design: Design) -> Iterator[str | Table | Picture]:
    problem = design.mechanism.problem
    if len(problem.types) == 1:
        yield "The bidder chooses from this menu:"
        yield _menu(design)
    elif len(problem.types) == 2:
        first, second = map(quote, problem.names)
        if len(problem.groups) == 1:
            yield f"{first} and {second} are alike, so the same holds with their places swapped."
        yield from _pictures(design)
    else:
        for group in problem.groups:
            yield f"What {_who(problem, group)} can expect, over the types of the others:"
            own = problem.types[group[0]]
            pairs = zip(own, _means(design, group), strict=True)
            rows = [(x.label, *map(format_short, (x.chance, *means))) for x, means in pairs]
            yield Table(["type", "chance", "clicks", "payment"], rows)
    yield _headline(design)
    if design.against:
        yield _rivals(design)
    yield from design.notes


def _headline(design: Design) -> str:
    rules = f"auction that is truthful {SENSES[design.truthful]}"
    if design.optimum is None:
        return (
            f"This auction's expected {design.objective} is {format_short(design.lower)}. No "
            f"{rules} beats it by more than {format_short(design.upper - design.lower)}."
        )
    figure, ratio = format_short(design.optimum), str(design.optimum)
    if figure.startswith("≈") and len(ratio) < _WIDTH / 2:
        figure = f"{ratio} ({figure})"
    return f"Optimal: the expected {design.objective} is {figure}, and no {rules} gets more."


def _rivals(design: Design) -> Table:
    rows = []
    for name, figure in design.against.items():
        ends = [figure / bound for bound in (design.upper, design.lower) if bound]
        share = " to ".join(dict.fromkeys(map(_percent, ends))) or "-"
        own = [BREACHES[x.kind] for x in design.notes if x.facts.get("mechanism") == name]
        rows.append((name, format_short(figure), share, ", ".join(own)))
    header = ["mechanism", design.objective, "of the best", "but it"]
    kept = 4 if any(row[-1] for row in rows) else 3
    return Table(header[:kept], [row[:kept] for row in rows], left=kept)


def _percent(ratio: Fraction) -> str:
    """Only the whole reads 100%."""
    text = f"{float(ratio):.1%}"
    return "99.9%" if text == "100.0%" and ratio < 1 else text


def _menu(design: Design) -> Table:
    """Types that get the same deal share a line."""
    problem = design.mechanism.problem
    keywords = list(problem.slots)
    takers: dict[tuple[Fraction, ...], list[Type]] = {}
    for row, own in zip(design.table, problem.types[0], strict=True):
        clicks = [_clicks(problem, row, 0, keyword) for keyword in keywords]
        takers.setdefault((row.payments[0], *clicks), []).append(own)
    rows = []
    for (payment, *clicks), types in sorted(takers.items()):
        rows.append([*map(format_short, [*clicks, payment]), types[0].label])
        others = [each.label for each in types[1:]]
        if len(others) > _MOST_LABELS:
            others = [f"… {len(others) - 1:,} more …", others[-1]]
        rows += [[""] * (len(keywords) + 1) + [label] for label in others]
    header = [f"clicks on {x}" for x in keywords] if keywords[1:] else ["clicks"] * len(keywords)
    return Table([*header, "price", "chosen with"], rows, left=len(header) + 2)


def _pictures(design: Design) -> Iterator[Picture]:
    """For each bidder, but for one that is like the first: its clicks, and its payment."""
    problem = design.mechanism.problem
    keywords = list(problem.slots) if 1 < len(problem.slots) <= _MOST_KEYWORDS else [None]
    for place, *_ in problem.groups:
        own, other = problem.types[place], problem.types[1 - place]
        rows = [
            [design.mechanism.row_at((b, a) if place else (a, b)) for b in range(len(other))]
            for a in range(len(own))
        ]
        who = quote(problem.names[place])
        for keyword in keywords:
            clicks = [[_clicks(problem, row, place, keyword) for row in line] for line in rows]
            title = f"Clicks of {who}" + (f" on {quote(keyword)}" if keyword else "")
            yield Picture(title, own, other, clicks)
        payments = [[row.payments[place] for row in line] for line in rows]
        yield Picture(f"Payment of {who}", own, other, payments)


def _means(design: Design, group: Sequence[int]) -> list[list[Fraction]]:
    """For each type of these like bidders, its expected clicks and payment."""
    problem = design.mechanism.problem
    own = problem.types[group[0]]
    means = [[Fraction(0), Fraction(0)] for _ in own]
    for row in design.table:
        chance = problem.chance(row.types) * problem.orders(row.types) / len(group)
        for place in group:
            weight = chance / own[number := row.types[place]].chance
            means[number][0] += weight * _clicks(problem, row, place)
            means[number][1] += weight * row.payments[place]
    return means


def _clicks(problem: Problem, row: Row, place: int, keyword: str | None = None) -> Fraction:
    bidder, economy = problem.types[place][row.types[place]].bidder, problem.setting.economy
    held = [x for x in row.shares if x.bidder == bidder.name and keyword in (None, x.keyword)]
    return sum((x.share * economy.clicks(bidder, x.keyword, x.slot) for x in held), Fraction(0))


def _who(problem: Problem, group: Sequence[int]) -> str:
    name = quote(problem.names[group[0]])
    return f"each bidder like {name}" if group[1:] else name


def _short_labels(types: Sequence[Type]) -> tuple[str, list[str]]:
    """What tells the types apart, and each one's amounts for it."""
    values = [",".join(map(format_short, each.stated.values())) for each in types]
    if len({tuple(each.stated) for each in types}) > 1:
        return "type", [each.label for each in types]
    what = "value" if "" in types[0].stated else f"values for {', '.join(types[0].stated)}"
    budgets = [each.bidder.budget for each in types]
    if len(set(budgets)) == 1:
        return what, values
    shown = ["∞" if budget is None else format_short(budget) for budget in budgets]
    return f"{what}; budget", [";".join(pair) for pair in zip(values, shown, strict=True)]


def _caption(picture: Picture) -> str:
    down, across = _short_labels(picture.down)[0], _short_labels(picture.across)[0]
    other = quote(picture.across[0].bidder.name)
    return f"{picture.title}, by its {down} (down) and the {across} of {other} (across):"


def _number(amount: Fraction) -> str:
    return f"{round(amount):,}" if amount >= 100 else f"{float(amount):.3g}"


def _inert(text: str) -> str:
    return "".join(char if char.isprintable() else "\ufffd" for char in text)


def _escaped(text: str) -> str:
    return escape(_inert(text))


def _as_text(part: str | Table | Picture) -> str:
    if isinstance(part, str):
        return paragraph(part)
    if isinstance(part, Table):
        return format_table(part.header, part.rows, left=part.left)
    down, across, top = _short_labels(part.down)[1], _short_labels(part.across)[1], part.top
    shades = [
        [_SHADES[math.ceil(4 * x / top) if x > 0 else 0] for x in line] for line in part.amounts
    ]
    rows = [
        [label, *[f"{shade}{_number(x)}" if x else shade for shade, x in zip(*pair, strict=True)]]
        for label, *pair in zip(down, shades, part.amounts, strict=True)
    ]
    table = format_table(["", *across], rows, left=len(across) + 1)
    if max(map(len, table.splitlines())) > _WIDTH:  # the shades alone still give the picture
        header = ["", f"{across[0]} … {across[-1]}; {_SHADES[-1]} is {_number(top)}"]
        rows = [[label, "".join(line)] for label, line in zip(down, shades, strict=True)]
        table = format_table(header, rows, left=2)
    return paragraph(_caption(part)) + table


def _as_html(part: str | Table | Picture) -> str:
    if isinstance(part, str):
        return f"<p>{_escaped(part)}</p>"
    if isinstance(part, Table):
        caption, header = "", part.header
        lines = ["".join(f"<td>{_escaped(cell)}</td>" for cell in row) for row in part.rows]
    else:
        caption, header, top = (
            _as_html(_caption(part)),
            ["", *_short_labels(part.across)[1]],
            part.top,
        )
        cell = '<td style="background: rgba(31, 119, 180, {:.2f})">{}</td>'.format
        lines = [
            f"<th>{_escaped(label)}</th>" + "".join(cell(0.6 * x / top, _number(x)) for x in line)
            for label, line in zip(_short_labels(part.down)[1], part.amounts, strict=True)
        ]
    lines.insert(0, "".join(f"<th>{_escaped(title)}</th>" for title in header))
    return f"{caption}<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _draw_picture(axes: Any, picture: Picture) -> None:
    amounts = [[float(amount) for amount in line] for line in picture.amounts]
    places = [range(len(picture.across)), range(len(picture.down))]
    mesh = axes.pcolormesh(*places, amounts, cmap="Blues", vmin=0, vmax=float(picture.top))
    axes.figure.colorbar(mesh, ax=axes)
    axes.set_title(picture.title)
    for axis, types in ((axes.xaxis, picture.across), (axes.yaxis, picture.down)):
        _name_types(axis, types, quote(types[0].bidder.name))


def _name_types(axis: Any, types: Sequence[Type], whose: str) -> None:
    what, labels = _short_labels(types)
    step = math.ceil(len(labels) / _MOST_LABELS)
    turned = axis.axis_name == "x" and max(map(len, labels)) > 2
    shown = [_inert(x[:_LABEL_LENGTH] + "…" * (len(x) > _LABEL_LENGTH)) for x in labels[::step]]
    axis.set_ticks(range(0, len(labels), step), shown, rotation=90 * turned)
    axis.set_label_text(_inert(f"{whose}: {what}"))
