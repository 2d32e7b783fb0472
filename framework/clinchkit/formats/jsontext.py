"""JSON text to plain data and back, with numbers kept as they were written."""

import json
import re
from typing import Any

import attrs

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import printable, quote, shorten
from clinchkit.formats.files import Source, read_bytes

# What JSON leaves raw but a terminal may obey, or UTF-8 cannot hold.
_UNSAFE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LONGEST_INDENTED = 2**20
_NOT_JSON = "not JSON; `clinch import` turns bids into a market"


@attrs.frozen
class Numeral:
    """A JSON number that is not a small integer. It is read where its place is known."""

    text: str


class _Repeats(dict[str, Any]):
    """An object in which `key` stands twice."""

    key: str


def read_json(source: Source) -> Any:
    data = read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        raise InputError(Note(f"is a workbook, {_NOT_JSON}", "table"))
    return parse_json(data)


def parse_json(text: str | bytes) -> Any:
    _check_size(text.encode(errors="replace") if isinstance(text, str) else text)
    try:
        data = json.loads(
            text,
            parse_int=_integer,
            parse_float=Numeral,
            parse_constant=Numeral,
            object_pairs_hook=_object,
        )
    except RecursionError:
        raise _too_deep() from None
    except UnicodeDecodeError as error:
        problem = Note("is not UTF-8 text; save it as UTF-8", "not-utf8")
        raise InputError(problem, f"byte {error.start + 1}") from None
    except json.JSONDecodeError as error:
        raise _explain(error) from None
    _check_tree(data, 0)
    return data


def _check_size(text: bytes) -> None:
    """Counted roughly, before parsing: a value takes many times its text in memory."""
    for count, most, what in (
        (text.count(b"[") + text.count(b"{"), limits.JSON_CONTAINERS, "lists and objects"),
        (text.count(b","), limits.JSON_VALUES, "values"),
    ):
        if count > most:
            raise InputError(Note(f"has more than {most:,} {what}", "too-large", limit=most))


def _integer(text: str) -> int | Numeral:
    return int(text) if len(text) < 200 else Numeral(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) == len(pairs):
        return data
    repeats = _Repeats()
    for key, value in pairs:
        if key in repeats:
            repeats.key = key
        repeats[key] = value
    return repeats


def _check_tree(data: Any, depth: int) -> None:
    if isinstance(data, _Repeats):
        raise InputError(
            Note(f"the key {quote(data.key)} stands twice; keep one", "repeated-key", key=data.key)
        )
    if not isinstance(data, dict | list):
        return
    if depth >= limits.NESTING:
        raise _too_deep()
    for key, child in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(child, dict | list):
            try:
                _check_tree(child, depth + 1)
            except InputError as error:
                step = f"[{key}]" if isinstance(key, int) else printable(shorten(key, 30))
                raise error if depth > 4 else error.under(step) from None


def _too_deep() -> InputError:
    return InputError(Note(f"brackets are nested more than {limits.NESTING} deep", "too-deep"))


def _explain(error: json.JSONDecodeError) -> InputError:
    if problem := _other_content(error.doc.strip()):
        return InputError(problem)
    return InputError(_slip(error), f"line {error.lineno}, column {error.colno}")


def _other_content(text: str) -> Note | None:
    if not text:
        return Note("is empty; it should hold JSON", "empty")
    if text.startswith("```"):
        return Note("starts with a Markdown fence; remove the lines with ```", "markdown")
    if text[0] not in "{[/#" and re.search(r"[,;\t]", text[:2000]):
        return Note(f"looks like a table, {_NOT_JSON}", "table")
    return None


def _slip(error: json.JSONDecodeError) -> Note:
    rest, before = error.doc[error.pos :].strip(), error.doc[: error.pos].rstrip()
    if not rest or error.msg.startswith("Unterminated"):
        return Note("the JSON stops short; the file may have been cut off", "cut-off")
    if rest.startswith(("//", "/*", "#")):
        return Note("JSON has no comments; remove this one", "comment")
    if "trailing comma" in error.msg or (rest[0] in "]}" and before.endswith(",")):
        return Note("JSON allows no comma before a closing bracket; remove it", "trailing-comma")
    if rest[0] in "'‘’“”":
        return Note('JSON needs plain double quotes: "like this"', "wrong-quotes")
    return Note(f"not valid JSON ({error.msg.lower()}) at {quote(rest[:20])}", "not-json")


def expect(met: bool, wanted: str, data: Any) -> None:
    if not met:
        raise InputError(Note(f"expected {wanted}, not {_describe(data)}", "wrong-type"))


def _describe(data: Any) -> str:
    if isinstance(data, str):
        return f"the text {quote(data)}"
    if data is None or isinstance(data, bool):
        return {None: "null", True: "true", False: "false"}[data]
    if isinstance(data, Numeral | int):
        return "the number " + quote(data.text if isinstance(data, Numeral) else str(data))[1:-1]
    return "an object" if isinstance(data, dict) else "a list"


def format_json(data: Any) -> str:
    """Indented, unless it is too long for people to read: that would add half to its size."""
    packed = json_line(data, separators=(",", ":"))
    return (packed if len(packed) > _LONGEST_INDENTED else json_line(data, indent=2)) + "\n"


def json_line(data: Any, **layout: Any) -> str:
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, **layout)
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
