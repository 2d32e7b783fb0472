"""Markets and outcomes as files."""

from collections.abc import Mapping
from typing import Any, TypeVar

from clinchkit.base import limits
from clinchkit.base.errors import reading
from clinchkit.base.version import FORMAT_VERSION
from clinchkit.formats.converter import from_data, to_data, without_header
from clinchkit.formats.files import Source, label, path_text, write_text
from clinchkit.formats.jsontext import format_json, read_json
from clinchkit.model.market import Market, check_count
from clinchkit.model.outcome import Outcome, reconcile

T = TypeVar("T")


def load(source: Source, model: type[T]) -> T:
    """Read a JSON file into the attrs class `model`, as strictly as a market is read."""
    with reading(label(source)):
        return from_data(without_header(read_json(source)), model)


def load_market(source: Source | Mapping[str, Any]) -> Market:
    """Read a market from a JSON file, from standard input (`-`) or from a dict."""
    if isinstance(source, Mapping):
        return _market(dict(source))
    with reading(label(source)):
        return _market(read_json(source))


def _market(data: Any) -> Market:
    content = without_header(data)
    for key, limit in (("bidders", limits.BIDDERS), ("keywords", limits.KEYWORDS)):
        if isinstance(content.get(key), list):  # refuse before building them all
            check_count(len(content[key]), limit, key)
    return from_data(content, Market)


def load_outcome(source: Source | Mapping[str, Any], market: Market | None = None) -> Outcome:
    """Read an outcome from a JSON file, from standard input (`-`) or from a dict.

    Given its `market`, it needs only names, clicks, payments and shares: utilities, revenue and
    welfare are worked out afresh.
    """
    if isinstance(source, Mapping):
        return outcome_from(dict(source), market)
    with reading(label(source)):
        return outcome_from(read_json(source), market)


def outcome_from(data: Any, market: Market | None) -> Outcome:
    if market is None:
        return from_data(data, Outcome)
    content = without_header(data)
    blanks = {"revenue": 0, "welfare": 0, "exact": content.get("tolerance") is None}
    if isinstance(awards := content.get("bidders"), list):
        content["bidders"] = [
            {"utility": 0, **award} if isinstance(award, dict) else award for award in awards
        ]
    return reconcile(from_data(blanks | content, Outcome), market)


def to_json(document: object) -> str:
    """A market, outcome, certificate or other result as JSON, with every amount exact."""
    return format_json({"version": FORMAT_VERSION, **to_data(document)})


def save(document: object, path: Source) -> None:
    """Write `to_json(document)` to `path`, all at once or not at all."""
    name = path_text(path)  # first, so that swapped arguments get a clear error
    write_text(to_json(document), name)
