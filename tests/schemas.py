"""The JSON Schemas, made from the models. `python -m tests.schemas` writes them to specs/schemas.

A field's schema comes from its type, or from its declaration in the model. RULES
adds what the models check in code.
"""

import inspect
import types
import typing
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal

import attrs

from clinchkit import Audit, Award, Bidder, Certificate, Keyword, Market, Note, Outcome
from clinchkit.base import limits
from clinchkit.certification.domain import _WHOLE_DOMAIN, Domain
from clinchkit.certification.names import KINDS
from clinchkit.certification.spec import Property, _SpecFile
from clinchkit.formats.converter import NoteFacts
from clinchkit.formats.jsontext import format_json
from clinchkit.formats.versions import NEWEST
from clinchkit.model.fields import fields_of
from clinchkit.model.market import FIELDS, ReserveOn
from clinchkit_design.table import Design
from clinchkit_impossibility.certificate import Answer
from tests.places import ROOT

FOLDER = ROOT / "specs/schemas"
DIGITS = r"([0-9]+/0*[1-9][0-9]*|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)"
ZERO = r"[+-]?[0.]+([/eE].*)?"


def ref(name):
    return {"$ref": f"#/$defs/{name}"}


def either(*schemas):
    return {"anyOf": list(schemas)}


def nullable(schema):
    return either(schema, {"type": "null"})


def array(items, **rules):
    return {"type": "array", "items": items, **rules}


def mapping(items):
    return {"type": "object", "additionalProperties": items}


def record(properties, required):
    closed = {"type": "object", "required": required, "additionalProperties": False}
    return closed | {"properties": properties}


def number(kind, pattern, **rules):
    return {"type": [kind, "string"], "pattern": rf"^\s*({pattern})\s*$", **rules}


def choices(item, ends):
    keys = {"from": ends, "to": nullable(ends), "scale": SCALE, "step": nullable(POSITIVE)}
    span = record(keys, ["from"])
    return either(span, array(either(item, span), minItems=1))


def stated(key):
    return {"required": [key], "properties": {key: {"not": {"type": "null"}}}}


NAME = {"type": "string", "minLength": 1}
SCALE = {"enum": ["linear", "log", None]}
AMOUNT, POSITIVE, COUNT, RATES = map(ref, ("amount", "positive", "count", "rates"))
VERSIONS = "|".join(map(str, range(1, NEWEST + 1)))
HEADER = {
    "$schema": {},
    "version": number("integer", rf"({VERSIONS})(\.0*)?", minimum=1, maximum=NEWEST),
}
SHARED = {
    "signed": {
        "description": "Read exactly: a JSON number, a decimal string or p/q.",
        **number("number", f"[+-]?{DIGITS}"),
    },
    "amount": {"description": "0 or more.", **number("number", rf"\+?{DIGITS}|{ZERO}", minimum=0)},
    "positive": {
        "description": "More than 0.",
        **number("number", rf"\+?{DIGITS}", exclusiveMinimum=0),
        "not": {"type": "string", "pattern": rf"^\s*{ZERO}\s*$"},
    },
    "whole": number("integer", r"[+-]?[0-9]+(\.0*)?"),
    "natural": number("integer", r"\+?[0-9]+(\.0*)?", minimum=0),
    "count": number("integer", r"\+?0*[1-9][0-9]*(\.0*)?", minimum=1),
    "counts": choices(COUNT, COUNT),
    "amounts": choices(AMOUNT, AMOUNT),
    "positives": choices(POSITIVE, POSITIVE),
    "rates": array(AMOUNT, minItems=1, maxItems=limits.SLOTS),
}
PLAIN = {
    Note: {"type": "string"},
    Fraction: ref("signed"),
    int: ref("whole"),
    str: {"type": "string"},
    Any: {},
}
PLAIN[bool] = {"type": "boolean"}


def of_declaration(field):
    amount = POSITIVE if field.positive else AMOUNT
    shapes = {"one": amount, "list": RATES, "by-keyword": mapping(amount)}
    schema = shapes[field.shape] if field.is_amount else COUNT
    return nullable(schema) if field.default is None and field.name != "value" else schema


def from_declarations(model):
    return {x.name: of_declaration(x) for x in fields_of(model) if x.is_amount or x.unit == "count"}


def of_domain_key(field):
    amount = POSITIVE if field.positive else AMOUNT
    return choices(nullable(amount) if field.default is None else amount, amount)


RESERVE_ON = {"enum": list(typing.get_args(ReserveOn))}
RULES = {
    Market: from_declarations(Market)
    | {
        "keywords": array(either(NAME, Keyword), minItems=1, maxItems=limits.KEYWORDS),
        "bidders": array(Bidder, maxItems=limits.BIDDERS),
    },
    Keyword: from_declarations(Keyword) | {"name": NAME},
    Bidder: from_declarations(Bidder)
    | {"name": NAME, "interests": nullable(array(NAME, uniqueItems=True))},
    _SpecFile: {"max_tolerance": AMOUNT, "properties": array(either(NAME, Property))},
    Domain: {
        **dict.fromkeys(("samples", "max_runs", "max_paths", "max_seconds"), nullable(COUNT)),
        **{
            field.domain_key: of_domain_key(field)
            for field in FIELDS
            if field.is_amount and field.shape == "one" and not field.replaces
        },
        **dict.fromkeys(("keywords", "max_slots", "slot_counts"), ref("counts")),
        **dict.fromkeys(("rates", "value_offsets"), ref("amounts")),
        "money_scales": ref("positives"),
        "values": ref("amounts"),
        "reserve_on": either(RESERVE_ON, array(RESERVE_ON, minItems=1)),
        "bidders": choices(ref("natural"), ref("natural")),
        "slots": array(RATES, minItems=1),
        "tick": POSITIVE,
        "names": array(either({"enum": list(KINDS)}, array(NAME, minItems=1)), minItems=1),
        "stretches": mapping(nullable(ref("stretch"))),
        "solver_kinds": nullable(array(NAME, minItems=1)),
        "like": NAME,
    },
}
WORKED_OUT = {
    Outcome: {"revenue", "welfare"},
    Award: {"utility"},
    _SpecFile: {"name"},
    Domain: {"bidders", "values"},
}
WHOLE_RULES = {
    Bidder: {
        "if": stated("values"),
        "then": {"not": either(stated("value"), stated("interests"))},
        "else": {"required": ["value"]},
    },
    Outcome: {
        "if": {"required": ["exact"], "properties": {"exact": {"const": False}}},
        "then": {"required": ["tolerance"], "properties": {"tolerance": AMOUNT}},
    },
    Domain: {
        "if": {"required": ["like"]},
        "else": {
            "required": ["bidders", "values"],
            "properties": {"stretches": mapping({"type": "object"})},
        },
    },
}
HELP = {
    **{model: {x.name: x.about for x in fields_of(model)} for model in (Market, Keyword, Bidder)},
    Outcome: {"tolerance": "The relative error, where exact is false."},
}
NOT_WRITTEN = {(Certificate, "seconds")}
DOCUMENTS = (Market, Outcome, _SpecFile, Certificate, Audit, Answer, Design)


def of_type(hint):
    origin, inner = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return {"enum": list(inner)}
    if origin in (types.UnionType, typing.Union):
        return nullable(of_type(inner[0]))
    if origin in (tuple, dict, Mapping):
        return array(of_type(inner[0])) if origin is tuple else mapping(of_type(inner[1]))
    return hint if attrs.has(hint) else PLAIN[hint]


def of_model(model):
    hints, rules = typing.get_type_hints(model), RULES.get(model, {})
    fields = {x.name: x for x in attrs.fields(model) if (model, x.name) not in NOT_WRITTEN}
    keys = {key: rules.get(key) or of_type(hints[key]) for key in (*fields, *rules)}
    keys |= {"note_facts": array(NoteFacts)} if "notes" in keys else {}
    keys |= {key: {"description": text} | keys[key] for key, text in HELP.get(model, {}).items()}
    required = [key for key, field in fields.items() if field.default is attrs.NOTHING]
    required = [key for key in required if key not in WORKED_OUT.get(model, ())]
    schema = record((HEADER if model in DOCUMENTS else {}) | keys, required)
    summary = (inspect.getdoc(model) or "").partition("\n")[0]
    return ({"description": summary} if summary else {}) | schema | WHOLE_RULES.get(model, {})


def stretch():
    keys = of_model(Domain)["properties"]
    return record({key: keys[key] for key in keys if key not in (*_WHOLE_DOMAIN, "like")}, [])


def standing_alone(title, root):
    """With all that it refers to, so that a validator needs no second file."""
    known, used, models = SHARED | {"stretch": stretch()}, {}, {}

    def linked(node):
        if isinstance(node, type):
            name = node.__name__.lower()
            if models.setdefault(name, node) is not node:  # two plugins may each have a Row
                name = f"{node.__module__.partition('.')[0].removeprefix('clinchkit_')}_{name}"
            known[name] = of_model(node)
            return linked(ref(name))
        if isinstance(node, list):
            return list(map(linked, node))
        if not isinstance(node, dict):
            return node
        if (name := node.get("$ref", "").rpartition("/")[2]) and name not in used:
            used[name] = {}
            used[name] = linked(known[name])
        return {key: linked(item) for key, item in node.items()}

    head = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"clinchkit {title}",
    }
    return head | linked(root) | {"$defs": used}


def schemas():
    roots = {
        "market": of_model(Market),
        "outcome": of_model(Outcome),
        "spec": of_model(_SpecFile),
        "certificate": {"oneOf": [Certificate, Audit, Answer, Design]},
    }
    return {name: standing_alone(name, root) for name, root in roots.items()}


if __name__ == "__main__":
    for name, schema in schemas().items():
        (FOLDER / f"{name}.schema.json").write_text(format_json(schema), encoding="utf-8")
