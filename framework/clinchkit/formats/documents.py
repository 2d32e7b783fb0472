"""Markets and outcomes as files."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs
from gmpy2 import lcm

from clinchkit.base import limits
from clinchkit.base.errors import InputError, reading
from clinchkit.base.notes import Note
from clinchkit.formats.converter import from_data, to_data
from clinchkit.formats.files import Source, label, path_text, write_text
from clinchkit.formats.jsontext import expect, format_json, read_json
from clinchkit.formats.versions import NEWEST, opened
from clinchkit.model.fields import check_count
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, rescored

T = TypeVar("T")


def load(source: Source, model: type[T]) -> T:
    """Read a JSON file into the attrs class `model`, as strictly as a market is read."""
    with reading(label(source)):
        data = read_json(source)
        return from_data(data if model in (Market, Outcome) else opened(data).content, model)


def load_market(source: Source | Mapping[str, Any]) -> Market:
    """Read a market from a JSON file, from standard input (`-`) or from a dict."""
    return _built(source, _market)


def _built(source: Source | Mapping[str, Any], build: Callable[[Any], T]) -> T:
    if isinstance(source, Mapping):
        return build(dict(source))
    with reading(label(source)):
        return build(read_json(source))


def _market(data: Any) -> Market:
    expect(isinstance(data, dict), "an object, in { }", data)
    for key, limit in (("bidders", limits.BIDDERS), ("keywords", limits.KEYWORDS)):
        if isinstance(data.get(key), list):  # refuse before building them all
            check_count(len(data[key]), limit, key)
    return from_data(data, Market)


def load_outcome(source: Source | Mapping[str, Any], market: Market | None = None) -> Outcome:
    """Read an outcome from a JSON file, from standard input (`-`) or from a dict.

    Given its `market`, it needs only names, clicks, payments and shares: utilities, revenue and
    welfare are worked out afresh.
    """
    if market is None:
        return _built(source, lambda data: from_data(data, Outcome))
    return rescored(load_claims(source, market), market)


def load_claims(source: Source | Mapping[str, Any], market: Market) -> Outcome:
    return _built(source, lambda data: claims_in(data, market))


def claims_in(data: Any, market: Market) -> Outcome:
    """An outcome to be judged: totals that it leaves out are worked out, and the others kept."""
    expect(isinstance(data, dict), "an object, in { }", data)
    filled = {"revenue": 0, "welfare": 0, "exact": data.get("tolerance") is None} | data
    if isinstance(awards := data.get("bidders"), list):
        filled["bidders"] = [{"utility": 0, **x} if isinstance(x, dict) else x for x in awards]
    claimed = from_data(filled, Outcome)
    _check_denominators(claimed)
    worked_out = rescored(claimed, market)
    stated = {x.name: x for x, raw in zip(claimed.bidders, awards, strict=True) if "utility" in raw}
    totals = {key: getattr(claimed, key) for key in ("revenue", "welfare") if key in data}
    bidders = tuple([stated.get(award.name, award) for award in worked_out.bidders])
    return attrs.evolve(worked_out, bidders=bidders, **totals)


def _check_denominators(outcome: Outcome) -> None:
    """An auction's amounts share their factors. Unrelated long ones would take minutes to add."""
    amounts = [x.share for x in outcome.shares] + [x.probability for x in outcome.lottery or ()]
    amounts += [x for award in outcome.bidders for x in (award.clicks, award.payment)]
    denominators = {amount.denominator for amount in amounts}
    most = max([limits.COMMON_DENOMINATOR_BITS, *(2 * x.bit_length() for x in denominators)])
    common = 1
    for denominator in denominators:
        if (common := lcm(common, denominator)).bit_length() > most:
            problem = (
                "the amounts have too many long, unrelated denominators to add up; round them, "
                'and say "exact": false with a "tolerance"'
            )
            raise InputError(Note(problem, "long-denominators"), "shares")


def to_json(document: object) -> str:
    """A market, outcome, certificate or other result as JSON, with every amount exact."""
    return format_json({"version": NEWEST, **to_data(document)})


def save(document: object, path: Source) -> None:
    """Write `to_json(document)` to `path`, all at once or not at all."""
    name = path_text(path)  # first, so that swapped arguments get a clear error
    write_text(to_json(document), name)
