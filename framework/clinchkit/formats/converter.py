"""Plain JSON data to attrs models and back: strict, exact, and with errors that name the place."""

import hashlib
import json
import types
import typing
from collections.abc import Callable, Mapping
from enum import Enum
from fractions import Fraction
from functools import cache
from typing import Any, Literal, TypeAlias, TypeVar

import attrs
import cattrs
from cattrs.gen import make_dict_structure_fn

from clinchkit.base.amounts import format_exact, to_amount
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note, to_note
from clinchkit.base.text import quote, suggest
from clinchkit.formats.jsontext import Numeral, expect
from clinchkit.formats.versions import opened
from clinchkit.model.fields import stated_fields
from clinchkit.model.market import Keyword, Market
from clinchkit.model.outcome import Outcome

T = TypeVar("T")
Hook: TypeAlias = Callable[[Any, Any], Any]

_DOCUMENTS: dict[type, str] = {Market: "market", Outcome: "outcome"}


def from_data(data: Any, model: type[T]) -> T:
    """Build the attrs class `model` from parsed JSON, or raise InputError."""
    return _converter().structure(data, model)


def to_data(value: Any) -> Any:
    """Models as plain JSON data: amounts become exact strings, and defaults are left out."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Enum):
        return to_data(value.value)
    if isinstance(value, Fraction):
        return format_exact(value)
    if isinstance(value, Numeral):
        return format_exact(to_amount(value.text))
    if attrs.has(type(value)):
        stated = stated_fields(value, _written_at_default(value))
        if any(getattr(note, "kind", "") for note in stated.get("notes", ())):
            stated["note_facts"] = [_facts(to_note(note)) for note in stated["notes"]]
        return {name: to_data(item) for name, item in stated.items()}
    if isinstance(value, Mapping):
        return {str(key): to_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_data(item) for item in value]
    return format_exact(to_amount(value))


def _written_at_default(model: object) -> tuple[str, ...]:
    if isinstance(model, Market):
        return ("tick",) if model.states_tick else ()
    return ("mechanism", "exact") if isinstance(model, Outcome) else ()  # readers rely on them


@attrs.frozen
class NoteFacts:
    """The kind and facts of the note at the same position in `notes`."""

    kind: str = ""
    facts: dict[str, Any] = attrs.field(factory=dict)


def _facts(note: Note) -> NoteFacts:
    return NoteFacts(note.kind, dict(note.facts))


def _with_whole_notes(data: dict[str, Any]) -> dict[str, Any]:
    """A file keeps `notes` as plain text, for programs that only print them."""
    data = dict(data)
    try:
        facts = from_data(data.pop("note_facts"), tuple[NoteFacts, ...])
    except InputError as error:
        raise error.under("note_facts") from None
    texts = data.get("notes")
    if not isinstance(texts, list) or len(texts) != len(facts):
        raise InputError('must have an entry for each of the "notes"; or remove it', "note_facts")
    pairs = zip(texts, facts, strict=True)
    return data | {
        "notes": [Note(_text(text, str), x.kind, **to_data(x.facts)) for text, x in pairs]
    }


def fingerprint(value: Any) -> str:
    """A digest of a model or of JSON data, whatever the order of its keys."""
    text = json.dumps(to_data(value), sort_keys=True, separators=(",", ":"))
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()


@cache
def _converter() -> cattrs.Converter:
    converter = cattrs.Converter(forbid_extra_keys=True)
    converter.register_structure_hook(Fraction, _amount)
    converter.register_structure_hook(str, _text)
    converter.register_structure_hook(Note, lambda data, _: to_note(_text(data, str)))
    converter.register_structure_hook(int, _whole)
    converter.register_structure_hook(bool, _flag)
    converter.register_structure_hook(float, lambda data, _: float(_amount(data, Fraction)))
    converter.register_structure_hook_func(lambda hint: _origin(hint) is Literal, _choice)
    converter.register_structure_hook_factory(lambda hint: _origin(hint) is tuple, _list_hook)
    converter.register_structure_hook_factory(
        lambda hint: _origin(hint) in (dict, Mapping), _mapping_hook
    )
    converter.register_structure_hook_factory(_is_optional, _optional_hook)
    converter.register_structure_hook_factory(attrs.has, _model_hook)
    return converter


def _origin(hint: Any) -> object:
    return typing.get_origin(hint)


def _is_optional(hint: Any) -> bool:
    return _origin(hint) in (types.UnionType, typing.Union) and type(None) in typing.get_args(hint)


def _amount(data: Any, _: Any) -> Fraction:
    if isinstance(data, Numeral):
        return to_amount(data.text)
    expect(type(data) in (int, str, float, Fraction), "a number", data)
    return to_amount(data)


def _whole(data: Any, _: Any) -> int:
    if type(data) is int:
        return data
    amount = _amount(data, Fraction)
    expect(amount.denominator == 1 and abs(amount) < 10**200, "a whole number", data)
    return int(amount)


def _text(data: Any, _: Any) -> str:
    expect(isinstance(data, str), "text, in double quotes", data)
    return data if isinstance(data, Note) else str(data)


def _flag(data: Any, _: Any) -> bool:
    expect(isinstance(data, bool), "true or false", data)
    return bool(data)


def _choice(data: Any, hint: Any) -> Any:
    choices = {str(each): each for each in typing.get_args(hint)}
    check_choice(text := str(data) if type(data) is int else _text(data, str), choices)
    return choices[text]


def _inner(hint: Any, position: int, converter: cattrs.Converter) -> Callable[[Any], Any]:
    inner = [each for each in typing.get_args(hint) if each is not type(None)][position]
    hook = converter.get_structure_hook(inner)
    return lambda data: hook(data, inner)


def _optional_hook(hint: Any, converter: cattrs.Converter) -> Hook:
    read = _inner(hint, 0, converter)
    return lambda data, _: None if data is None else read(data)


def _list_hook(hint: Any, converter: cattrs.Converter) -> Hook:
    """For `tuple[X, ...]`. cattrs' own hook would take a string for a list of letters."""
    read = _inner(hint, 0, converter)

    def hook(data: Any, _: Any) -> tuple[Any, ...]:
        expect(isinstance(data, list), "a list, in [ ]", data)
        items: list[Any] = []
        try:
            items.extend(map(read, data))
        except InputError as error:
            raise error.under(f"[{len(items)}]") from None
        return tuple(items)

    return hook


def _mapping_hook(hint: Any, converter: cattrs.Converter) -> Hook:
    """For `dict[str, X]`."""
    read = _inner(hint, 1, converter)

    def hook(data: Any, _: Any) -> dict[str, Any]:
        expect(isinstance(data, dict), "an object, in { }", data)
        items = {}
        for key, value in data.items():
            try:
                items[key] = read(value)
            except InputError as error:
                raise error.under(f"[{quote(key)}]") from None
        return items

    return hook


def _model_hook(model: Any, converter: cattrs.Converter) -> Hook:
    build = make_dict_structure_fn(model, converter)
    known = [field.name for field in attrs.fields(model)]
    required = [field.name for field in attrs.fields(model) if field.default is attrs.NOTHING]

    def hook(data: Any, _: Any) -> Any:
        if model is Keyword and isinstance(data, str):
            return Keyword(data)
        expect(isinstance(data, dict), "an object, in { }", data)
        if model in _DOCUMENTS:  # these keep their headers inside other documents too
            data = opened(data).upgraded(_DOCUMENTS[model])
        if "note_facts" in data and "notes" in known:
            data = _with_whole_notes(data)
        for key in data:
            if key not in known:
                problem = f"unknown key {quote(key)}; {suggest(key, known)}"
                raise InputError(Note(problem, "unknown-key", key=key))
        for key in required:
            if key not in data:
                raise InputError(Note(f'"{key}" is missing; add it', "missing-key", key=key))
        try:
            return build(data, model)
        except cattrs.ClassValidationError as group:
            raise _first_error(group) from None

    return hook


def _first_error(group: cattrs.ClassValidationError) -> Exception:
    in_fields, others = group.group_exceptions()
    if not in_fields:
        return others[0]
    error, note = in_fields[0]
    return error.under(note.name) if isinstance(error, InputError) else error
