"""Reads a function's bytecode for what it uses by name.

`type(x)`, a die, a clock or a file leave no trace on an amount, so only the code can show them.
"""

import dis
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from importlib.util import resolve_name
from itertools import takewhile
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from clinchkit.symbolic.obstacles import Obstacle, packages, standing

TYPE_TEST = "tests a type"
SEED = "uses chance, through the seed"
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
# What has state, chance, the time or files in libraries that otherwise only compute.
_IMPURE = {
    "decimal": {"getcontext", "setcontext"},
    "gmpy2": {"get_context", "set_context", "random_state"},
    "numpy": {"datetime64", "fromfile", "genfromtxt", "load", "loadtxt", "memmap"},
    "statistics": {"NormalDist", "kde_random"},
}
_MADE_AT_RUN_TIME = 1 << 9  # Py_TPFLAGS_HEAPTYPE
_ATTRIBUTE_READS = ("LOAD_ATTR", "LOAD_METHOD")
# Any other step that takes a name counts as reading a global, so a new one cannot hide a use.
_NOT_GLOBAL_READS = (*_ATTRIBUTE_READS, "LOAD_SUPER_", "STORE_", "DELETE_", "IMPORT_FROM")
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
    if isinstance(thing, FunctionType):  # `functools.wraps` may give it a library's name
        written_in = str(thing.__globals__.get("__name__"))
        if standing(written_in) == "watched":
            return written_in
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
    library = home.partition(".")[0].lstrip("_")
    if library in _IMPURE and callable(thing):
        name = getattr(thing, "__name__", "")
        if name in _IMPURE[library]:
            return f"uses `{library}.{name}`, which a proof cannot follow"
    return _deed_in(home)


def _deed_in(module: str) -> str | None:
    if standing(module) != "unseen":
        return None
    name = module.lstrip("_")
    for deed, names in _KINDS.items():
        if f"{name}.".startswith(packages(names)):
            return f"{deed}, through `{name}`"
    return f"uses `{name}`, which a proof cannot follow"


def uses_of(code: CodeType, namespace: Mapping[str, Any], builtins: Mapping[str, Any]) -> Uses:
    """What `code` can use, with these globals and built-in names."""
    uses = Uses({}, [], [])
    for line, name, attributes, level in _mentions(code):
        if level is None:
            thing = namespace.get(name, builtins.get(name))
            deed = _follow(name, thing, iter(attributes), uses)
        else:
            deed = _imported(_absolute(name, level, namespace), uses)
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
    """A global `name` with the `attributes` after it, or an import with `level` leading dots."""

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
            found.append(_Mention(_line(step), step.argval, (), steps[index - 2].argval))
        elif not _is_idiom(code, steps[index:]):
            reads = takewhile(lambda x: x.opname in _ATTRIBUTE_READS, steps[index + 1 :])
            found.append(_Mention(_line(step), step.argval, tuple(x.argval for x in reads), None))
    return found


def _is_idiom(code: CodeType, steps: Sequence[dis.Instruction]) -> bool:
    """`type(self)`, `hash` within `__hash__`, and what pytest adds to word a failed `assert`."""
    name = steps[0].argval
    if name == "type":
        is_method = code.co_qualname.rpartition(".")[0][-1:] not in ("", ">")
        return is_method and steps[1].argval == "self" and steps[2].opname in ("PRECALL", "CALL")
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
        raise Obstacle("the prover cannot read the bytecode of this version of Python")
