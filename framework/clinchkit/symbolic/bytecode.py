"""Reads a function's bytecode for what it uses by name.

`type(x)`, a die, a clock or a file leave no trace on an amount, so only the code can show them.
"""

import dis
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from importlib.util import resolve_name
from itertools import takewhile
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.purity import deed_in, deed_of, standing

SEED = "uses chance, through the seed"
_ATTRIBUTE_READS = ("LOAD_ATTR", "LOAD_METHOD")
# Any other step that takes a name counts as reading a global, so a new one cannot hide a use.
_NOT_GLOBAL_READS = (*_ATTRIBUTE_READS, "LOAD_SUPER_", "STORE_", "DELETE_", "IMPORT_FROM")
_HARMLESS = {("sys", "maxsize"), ("sys", "float_info"), ("sys", "stderr"), ("sys", "stdout")}


class Uses(NamedTuple):
    """The `deeds` that would end a proof, by line, and the `objects` and `modules` in reach."""

    deeds: dict[int | None, str]
    objects: list[tuple[str, Any]]
    modules: list[ModuleType]


def uses_of(code: CodeType, namespace: Mapping[str, Any], builtins: Mapping[str, Any]) -> Uses:
    """What `code` can use, with these globals and built-in names."""
    uses = Uses({}, [], [])
    for line, name, attributes, level in _mentions(code):
        if level is None:
            thing = namespace.get(name, builtins.get(name))
            deed = _follow(name, thing, iter(attributes), uses)
        else:
            deed = _imported(_absolute(name, level, namespace), attributes, uses)
        if deed:
            uses.deeds.setdefault(line, deed)
    for line in _lines_reading("seed", code):
        uses.deeds.setdefault(line, SEED)
    return uses


def _lines_reading(attribute: str, code: CodeType) -> list[int | None]:
    steps = _steps(code) if attribute in code.co_names else []
    return [_line(x) for x in steps if x.opname in _ATTRIBUTE_READS and x.argval == attribute]


def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _line(step: dis.Instruction) -> int | None:
    return step.positions.lineno if step.positions else None


class _Mention(NamedTuple):
    """A global `name` with the `attributes` after it.

    With a `level` of leading dots, it is an import of those attributes from the module `name`.
    """

    line: int | None
    name: str
    attributes: tuple[str, ...]
    level: int | None


@lru_cache(maxsize=4_096)
def _mentions(code: CodeType) -> list[_Mention]:
    steps, found = _steps(code), []
    for index, step in enumerate(steps):
        if step.opcode not in dis.hasname or step.opname.startswith(_NOT_GLOBAL_READS):
            continue
        if step.opname == "IMPORT_NAME":
            level, taken = steps[index - 2].argval, steps[index - 1].argval
            found.append(_Mention(_line(step), step.argval, taken or (), level))
        elif not _is_idiom(code, steps[index:]):
            reads = takewhile(lambda x: x.opname in _ATTRIBUTE_READS, steps[index + 1 :])
            found.append(_Mention(_line(step), step.argval, tuple(x.argval for x in reads), None))
    return found


def _is_idiom(code: CodeType, steps: Sequence[dis.Instruction]) -> bool:
    """`type(self)`, `hash` within `__hash__`, and what pytest adds to word a failed `assert`."""
    name = steps[0].argval
    if name == "type":
        of_self = steps[1].argval == "self" and steps[2].opname in ("PRECALL", "CALL")
        return of_self and code.co_qualname.rpartition(".")[0][-1:] not in ("", ">")
    return bool(name.startswith("@py") or (name == "hash" and code.co_name == "__hash__"))


def _imported(name: str, taken: Sequence[str], uses: Uses) -> str | None:
    """It is imported now, so that what it holds is noted before any line can change it."""
    if (deed := deed_in(name)) and not taken:
        return deed
    try:
        __import__(name, fromlist=taken)
    except Exception:  # the line fails in the same way, if it runs
        return None
    module = sys.modules[name]
    if not taken:
        uses.modules.append(sys.modules[name.partition(".")[0]])
    deeds = [_follow(name, module, iter(each), uses) for each in [[x] for x in taken] or [[]]]
    return next(filter(None, deeds), None)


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
        (not step.opname.startswith("STORE"), code, _line(step))
        for code in codes
        for step in _steps(code)
        if step.opname != "LOAD_CONST" and step.argval == name and _line(step)
    ]
    return min(found, key=lambda each: each[0])[1:] if found else None


_SAMPLE = """
def sample(value, options):
    import random
    type(value)
    sys.gettrace()
    options.seed
    return sys.maxsize, value.type
"""


def check_bytecode() -> None:
    """Bytecode changes with each Python. A misreading must give no proof, not a wrong one."""
    [code] = [x for x in compile(_SAMPLE, "", "exec").co_consts if isinstance(x, CodeType)]
    if uses_of(code, {"sys": sys}, {"type": type}).deeds.keys() != {3, 4, 5, 6}:
        raise Obstacle("the prover cannot read the bytecode of this version of Python", "python")
