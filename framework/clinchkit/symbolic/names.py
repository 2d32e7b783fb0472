"""Reads a function's bytecode for what it uses by name.

`type(x)`, a die, a clock or a file leave no trace on an amount, so only the code can show them.
"""

import dis
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib.util import resolve_name
from itertools import takewhile
from types import BuiltinMethodType, CodeType, FrameType, MethodType, ModuleType
from typing import Any, NamedTuple

from clinchkit.symbolic.obstacles import packages, standing

TYPE_TEST = "tests a type"
_BUILTINS = {
    "type": TYPE_TEST,
    "hash": "uses `hash`, which changes from one process to the next",
    "id": "uses `id`, which changes from one run to the next",
    **{
        name: f"uses `{name}`, which a proof cannot follow"
        for name in ("eval", "exec", "globals", "dir", "input", "breakpoint", "__import__")
    },
}
_KINDS = {
    "uses chance": "random secrets uuid numpy.random",
    "reads the time": "time datetime",
    "uses threads or processes": "threading thread multiprocessing concurrent subprocess asyncio",
    "uses files or the environment": "os posix nt io pathlib tempfile shutil",
}
_HARMLESS = {("sys", "maxsize"), ("sys", "float_info"), ("sys", "stderr"), ("sys", "stdout")}


class Uses(NamedTuple):
    """The `deeds` that would end a proof, by line, and the `objects` and `modules` in reach."""

    deeds: dict[int | None, str]
    objects: list[tuple[str, Any]]
    modules: list[ModuleType]


def home_of(thing: object) -> str:
    """The module that `thing` comes from."""
    if isinstance(thing, ModuleType):
        return thing.__name__
    if isinstance(thing, MethodType | BuiltinMethodType):
        owner = thing.__self__
        if owner is not None and not isinstance(owner, ModuleType):
            return home_of(owner)
    named = getattr(thing, "__module__", None) if callable(thing) else None
    return named if isinstance(named, str) else type(thing).__module__


def deed_of(thing: object) -> str | None:
    """Why no proof can use `thing`, or None if one can."""
    if (home := home_of(thing)) == "builtins":
        if isinstance(thing, ModuleType):
            return "uses `builtins`, which a proof cannot follow"
        is_builtin = thing is type or isinstance(thing, BuiltinMethodType)
        return _BUILTINS.get(getattr(thing, "__name__", "")) if is_builtin else None
    return _deed_in(home)


def _deed_in(module: str) -> str | None:
    if standing(module) != "unseen":
        return None
    name = module.lstrip("_")
    for deed, names in _KINDS.items():
        if f"{name}.".startswith(packages(names)):
            return f"{deed}, through `{name}`"
    return f"uses `{name}`, which a proof cannot follow"


def uses_of(frame: FrameType) -> Uses:
    """What the code that `frame` is about to run can use."""
    code, uses = frame.f_code, Uses({}, [], [])
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for index, step in enumerate(steps):
        deed = None
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not _is_idiom(code, steps[index:]):
            thing = frame.f_globals.get(step.argval, frame.f_builtins.get(step.argval))
            deed = _follow(step.argval, thing, _attributes(steps[index + 1 :]), uses)
        elif step.opname == "IMPORT_NAME":
            name = _absolute(step.argval, steps[index - 2].argval, frame.f_globals)
            deed = deed_of(sys.modules[name]) if name == "builtins" else _deed_in(name)
            if not deed and name in sys.modules:
                uses.modules.extend({sys.modules[name], sys.modules[name.partition(".")[0]]})
        if deed:
            uses.deeds.setdefault(step.positions and step.positions.lineno, deed)
    return uses


def _is_idiom(code: CodeType, steps: Sequence[dis.Instruction]) -> bool:
    """`type(self)`, and `hash` within `__hash__`."""
    if steps[0].argval == "type":
        return steps[1].argval == "self" and steps[2].opname in ("PRECALL", "CALL")
    return steps[0].argval == "hash" and code.co_name == "__hash__"


def _attributes(steps: Sequence[dis.Instruction]) -> Iterator[str]:
    reads = takewhile(lambda step: step.opname in ("LOAD_ATTR", "LOAD_METHOD"), steps)
    return (step.argval for step in reads)


def _follow(name: str, thing: object, attributes: Iterator[str], uses: Uses) -> str | None:
    """Down a dotted name, for as long as it leads through modules."""
    while isinstance(thing, ModuleType):
        attribute = next(attributes, None)
        if (thing.__name__, attribute) in _HARMLESS:
            return None
        if deed := deed_of(thing):
            return deed
        if attribute is None or standing(thing.__name__) == "watched":
            uses.modules.append(thing)
        if attribute is None:
            return None
        name, thing = attribute, getattr(thing, attribute, None)
    if not (deed := deed_of(thing)):
        uses.objects.append((name, thing))
    return deed


def _absolute(name: str, level: object, namespace: Mapping[str, Any]) -> str:
    package = namespace.get("__package__")
    return resolve_name("." * level + name, package) if package and isinstance(level, int) else name


def line_naming(name: str, codes: Sequence[CodeType]) -> tuple[CodeType, int | None] | None:
    """The first line that assigns to `name`, or else the first that reads it."""
    found = [
        (not step.opname.startswith("STORE"), code, step.positions.lineno)
        for code in codes
        for step in dis.get_instructions(code)
        if step.opname != "LOAD_CONST" and step.argval == name and step.positions
        if step.positions.lineno
    ]
    return min(found, key=lambda each: each[0])[1:] if found else None
