"""Reads a function's bytecode for what it uses by name.

`type(x)`, a die, a clock or a file leave no trace on an amount, so only the code can show them.
"""

import dis
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from importlib.util import resolve_name
from itertools import takewhile
from types import BuiltinMethodType, CodeType, FrameType, FunctionType, MethodType, ModuleType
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
_MADE_AT_RUN_TIME = 1 << 9  # Py_TPFLAGS_HEAPTYPE
_ATTRIBUTE_READS = ("LOAD_ATTR", "LOAD_METHOD")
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
    if named in (None, "builtins") and _is_written_in_python(thing):
        return "__main__"  # it was made by `exec`, in no module
    return named if isinstance(named, str) else home_of(type(thing))


def _is_written_in_python(thing: object) -> bool:
    is_class = isinstance(thing, type) and bool(thing.__flags__ & _MADE_AT_RUN_TIME)
    return is_class or isinstance(thing, FunctionType)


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
    uses = Uses({}, [], [])
    for line, name, attributes, level in _mentions(frame.f_code):
        if level is None:
            thing = frame.f_globals.get(name, frame.f_builtins.get(name))
            deed = _follow(name, thing, iter(attributes), uses)
        else:
            deed = _imported(_absolute(name, level, frame.f_globals), uses)
        if deed:
            uses.deeds.setdefault(line, deed)
    return uses


class _Mention(NamedTuple):
    """A global `name` with the `attributes` after it, or an import with `level` leading dots."""

    line: int | None
    name: str
    attributes: tuple[str, ...]
    level: int | None


@lru_cache(maxsize=4_096)
def _mentions(code: CodeType) -> list[_Mention]:
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    found = []
    for index, step in enumerate(steps):
        line = step.positions.lineno if step.positions else None
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not _is_idiom(code, steps[index:]):
            reads = takewhile(lambda x: x.opname in _ATTRIBUTE_READS, steps[index + 1 :])
            found.append(_Mention(line, step.argval, tuple(x.argval for x in reads), None))
        elif step.opname == "IMPORT_NAME":
            found.append(_Mention(line, step.argval, (), steps[index - 2].argval))
    return found


def _is_idiom(code: CodeType, steps: Sequence[dis.Instruction]) -> bool:
    """`type(self)`, `hash` within `__hash__`, and what pytest adds to word a failed `assert`."""
    name = steps[0].argval
    if name == "type":
        return steps[1].argval == "self" and steps[2].opname in ("PRECALL", "CALL")
    return bool(name.startswith("@py") or (name == "hash" and code.co_name == "__hash__"))


def _imported(name: str, uses: Uses) -> str | None:
    if name not in sys.modules:
        return _deed_in(name)
    if not (deed := deed_of(sys.modules[name])):
        uses.modules.extend([sys.modules[name], sys.modules[name.partition(".")[0]]])
    return deed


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


def _absolute(name: str, level: int, namespace: Mapping[str, Any]) -> str:
    package = namespace.get("__package__")
    return resolve_name("." * level + name, package) if package else name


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
