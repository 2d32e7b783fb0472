"""A plugin's `Parameters`: read from a user's text or data, listed, and recorded."""

import typing
from collections.abc import Mapping, Sequence
from decimal import Decimal
from types import NoneType
from typing import Any, TypeAlias

import attrs

from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import InputError, blaming
from clinchkit.base.notes import Note
from clinchkit.base.text import printable, quote, suggest
from clinchkit.formats.converter import from_data, to_data
from clinchkit.formats.jsontext import Numeral
from clinchkit.host.interfaces import Mechanism, PropertyChecker

Tunable: TypeAlias = Mechanism | PropertyChecker

_WORDS = {"true": True, "false": False}


def declared(component: Tunable) -> dict[str, "attrs.Attribute[Any]"]:
    fields = attrs.fields(component.Parameters) if component.Parameters else ()
    return {field.alias: field for field in fields if field.init}


def read_parameters(component: Tunable, given: Any = None) -> Any:
    """An instance of the component's `Parameters`, from a dict or as it is. None if it has none."""
    model, fields = component.Parameters, declared(component)
    if model and isinstance(given, model):
        return given
    if not isinstance(given, Mapping | None):
        raise InputError(f"expected a dict, not {type(given).__name__}", "parameters")
    values = {key: _read(component, key, item) for key, item in (given or {}).items()}
    for key, field in fields.items():
        if key not in values and field.default is attrs.NOTHING:
            raise InputError(f"{component.name} needs a value for {quote(key)}", "parameters")
    with blaming(f"the Parameters of {component.name}"):
        try:
            return model(**values) if model else None
        except (ValueError, TypeError) as error:  # from the class's own validators
            why = error if isinstance(error, InputError) or not error.args else error.args[0]
            raise InputError(f"{component.name} refuses them: {why}", "parameters") from None


def recorded(parameters: Any) -> dict[str, Any]:
    """As JSON data, defaults too, since a later release of the plugin may have others."""
    fields = attrs.fields(type(parameters)) if parameters is not None else ()
    return {each.alias: to_data(getattr(parameters, each.name)) for each in fields if each.init}


def share_out(
    given: Mapping[str, Any] | None, *groups: Sequence[Tunable]
) -> dict[str, dict[str, Any]]:
    """Each component's own part of `given`, by its name.

    `NAME.KEY` goes to that one. A bare key goes to all that have it, in the first such group.
    """
    everyone = [each for group in groups for each in group]
    parts: dict[str, dict[str, Any]] = {each.name: {} for each in everyone}
    for key, item in (given or {}).items():
        name, _, own = str(key).rpartition(".")
        for group in groups:
            if takers := [x for x in group if own in declared(x) and name in ("", x.name)]:
                break
        else:
            raise _unknown(str(key), everyone)
        for each in takers:
            parts[each.name][own] = item
    return parts


def described(component: Tunable) -> list[dict[str, Any]]:
    """Each parameter's name, type, default and help, for a list of plugins."""
    return [
        {
            "name": key,
            "type": _type_name(_hint(component, field)),
            "required": field.default is attrs.NOTHING,
            "default": _default(field),
            "help": str(field.metadata.get("help", "")),
        }
        for key, field in declared(component).items()
    ]


def _unknown(key: str, components: Sequence[Tunable]) -> InputError:
    known = dict.fromkeys(name for each in components for name in declared(each))
    owner = components[0].name if len(components) == 1 else "what is run"
    problem = f"{owner} has no parameter {quote(key)}; {suggest(key, known)}"
    return InputError(Note(problem, "unknown-parameter", key=key), "parameters")


def _read(component: Tunable, key: str, item: Any) -> Any:
    if key not in (fields := declared(component)):
        raise _unknown(str(key), [component])
    hint = _hint(component, fields[key])
    try:
        if hint is Any:
            return to_amount(item.text) if isinstance(item, Numeral) else item
        return from_data(_as_data(item, hint), hint)
    except InputError as error:
        problem = f"{printable(key)}{error.place}: {error.problem}"
    except (ValueError, ArithmeticError) as error:
        problem = f"{printable(key)}: {printable(str(error))}"
    raise InputError(Note(problem, "bad-parameter", key=key), "parameters")


def _as_data(item: Any, hint: Any) -> Any:
    """What JSON would hold for a flag's text, or for a Python value."""
    choices = typing.get_args(hint) if NoneType in typing.get_args(hint) else (hint,)
    if isinstance(item, str):
        if NoneType in choices and item.lower() in ("none", "null"):
            return None
        if bool in choices:
            return _WORDS.get(item.lower(), item)
        if any(typing.get_origin(each) in (tuple, list) for each in choices):
            return item.split(",") if item else []
    if isinstance(item, Decimal):
        return str(item)
    return list(item) if isinstance(item, tuple) else item


def _hint(component: Tunable, field: "attrs.Attribute[Any]") -> Any:
    """A field with no annotation has the type of its default."""
    with blaming(f"the Parameters of {component.name}"):
        hint = typing.get_type_hints(component.Parameters).get(field.name, field.type)
    return hint or (Any if _default(field) is None else type(field.default))


def _default(field: "attrs.Attribute[Any]") -> Any:
    unstated = field.default is attrs.NOTHING or hasattr(field.default, "factory")
    return None if unstated else to_data(field.default)


def _type_name(hint: Any) -> str:
    if typing.get_origin(hint) in (tuple, list):
        return f"list of {_type_name(typing.get_args(hint)[0])}"
    if choices := typing.get_args(hint):
        return " | ".join(map(_type_name, choices))
    plain = {"Fraction": "number", "float": "number", "str": "text", "NoneType": "none"}
    name = getattr(hint, "__name__", None)
    return str(hint) if name is None else plain.get(name, name)
