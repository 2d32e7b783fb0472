"""What a proof knows to be pure: its answers depend on its arguments alone.

All else is either Python that the prover can watch as it runs, or ends the proof.
"""

import builtins
import sys
import types
from decimal import Decimal
from functools import lru_cache
from types import BuiltinMethodType, FrameType, FunctionType, MethodType, ModuleType
from typing import Literal

from gmpy2 import mpq, mpz


def _packages(names: str, prefix: str = "") -> tuple[str, ...]:
    """For `f"{module}.".startswith`."""
    return tuple(f"{prefix}{name}." for name in names.split())


def _names(names: str) -> frozenset[str]:
    return frozenset(names.split())


TYPE_TEST = "tests a type"
_OURS = _packages(
    """base symbolic host toolkit certification formats.converter model.bidder model.economy
    model.fields model.market model.outcome model.problems model.ticks model.variants""",
    "clinchkit.",
)
_OURS_WITH_EFFECTS = _packages("host.process host.program host.workers", "clinchkit.")
_PURE = _names(
    """abc array bisect builtins collections collections_abc contextlib copy dataclasses enum
    fractions functools future graphlib hashlib heapq itertools json math numbers operator re string
    struct textwrap types typing zlib attr attrs cattrs"""
)
# Libraries that also have settings, chance or files, each with the part of it that only computes.
_PARTLY_PURE = {
    "decimal": _names("Decimal DecimalException InvalidOperation"),
    "gmpy2": _names("mpq mpz xmpz gcd lcm floor ceil"),
    "igraph": _names("GraphBase"),
    "logging": _names(
        """getLogger basicConfig Logger RootLogger LoggerAdapter
        debug info warning error exception critical log"""
    ),
    "warnings": _names("warn"),
    "statistics": _names("mean median median_low median_high"),
    "numpy": _names(
        """ndarray ufunc dtype array asarray zeros ones full arange eye zeros_like ones_like
        full_like copy concatenate append insert delete stack hstack vstack reshape ravel transpose
        flip roll repeat tile take sort argsort lexsort argmax argmin searchsorted unique where
        nonzero flatnonzero count_nonzero all any sum prod cumsum cumprod diff dot outer min max
        amin amax clip array_equal bool bool_ object_ int32 int64 float64"""
    ),
}
_GRAPH_METHODS = _names("maxflow maxflow_value add_edges add_vertices ecount vcount")
_REFUSED = {
    ("builtins", "type"): TYPE_TEST,
    ("builtins", "hash"): "uses `hash`, which changes from one process to the next",
    ("builtins", "id"): "uses `id`, which changes from one run to the next",
    ("clinchkit", "register"): "keeps state, in the registry",
    **{
        ("builtins", name): f"uses `{name}`, which a proof cannot follow"
        for name in ("eval", "exec", "globals", "dir", "input", "breakpoint", "__import__")
    },
}
_EFFECTS = {
    "uses chance": "random secrets uuid numpy.random",
    "reads the time": "time datetime",
    "uses threads or processes": "threading thread multiprocessing concurrent subprocess asyncio",
    "uses files or the environment": "os posix nt io pathlib tempfile shutil",
}
# The compiled classes whose objects cannot change, or show all that they hold to state.py.
_OPEN_CLASSES: set[type] = {
    mpq,
    mpz,
    Decimal,
    type({}.keys()),
    type({}.values()),
    type({}.items()),
} | {
    each for module in (builtins, types) for each in vars(module).values() if isinstance(each, type)
}
_OPEN_LIBRARIES = _names("array collections functools operator re struct typing numpy")
_MADE_AT_RUN_TIME = 1 << 9  # Py_TPFLAGS_HEAPTYPE


def standing(module: str) -> Literal["ours", "pure", "watched", "unseen"]:
    """How the code of `module` is treated.

    `ours` is the prover and the model, and `pure` a library from the lists above. The rest of
    Python's own library, and compiled code, is `unseen`. All else is `watched`: plugins, their
    helpers, and our own clock.
    """
    dotted = f"{module}."
    if module == "clinchkit" or dotted.startswith(_OURS):
        return "watched" if dotted.startswith(_OURS_WITH_EFFECTS) else "ours"
    if dotted.startswith(("numpy.random.", "_cython")):
        return "unseen"
    library = _library(module)
    if library in _PURE or library in _PARTLY_PURE or library.startswith("namedtuple_"):
        return "pure"  # the last is the home of each named tuple's `__new__`
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    is_pythons = module.partition(".")[0] in sys.stdlib_module_names
    return "unseen" if is_pythons or file.endswith((".so", ".pyd")) else "watched"


def _library(module: str) -> str:
    """In Python's own library, `_heapq` and `_py_warnings` are parts of `heapq` and `warnings`."""
    top = module.partition(".")[0]
    return top.strip("_").removeprefix("py_") if top in sys.stdlib_module_names else top


def module_of(frame: FrameType) -> str:
    """attrs makes the code behind a `cached_property` in no module."""
    made_by_attrs = frame.f_code.co_filename.startswith("<attrs")
    return str(frame.f_globals.get("__name__", "attrs" if made_by_attrs else None))


def home_of(thing: object) -> str:
    """The module that `thing` comes from."""
    if isinstance(thing, ModuleType):
        return thing.__name__
    if (owner := _owner(thing)) is not thing:
        return home_of(owner)
    if isinstance(thing, FunctionType):  # `functools.wraps` may give it a library's name
        written_in = str(thing.__globals__.get("__name__"))
        if standing(written_in) == "watched":
            return written_in
    named = getattr(thing, "__module__", None) if callable(thing) else None
    is_new_class = isinstance(thing, type) and thing.__flags__ & _MADE_AT_RUN_TIME
    if named in (None, "builtins") and (is_new_class or isinstance(thing, FunctionType)):
        return "__main__"  # it was made by `exec`, in no module
    return named if isinstance(named, str) else home_of(type(thing))


def _owner(thing: object) -> object:
    """The object of a bound method, and else the thing itself."""
    owner = thing.__self__ if isinstance(thing, MethodType | BuiltinMethodType) else None
    return thing if owner is None or isinstance(owner, ModuleType) else owner


def deed_of(thing: object) -> str | None:
    """Why no proof can use `thing`, or None if one can."""
    home, thing = home_of(thing), _owner(thing)
    if (deed := deed_in(home)) or isinstance(thing, ModuleType):
        return "uses `builtins`, which a proof cannot follow" if thing is builtins else deed
    library, kind = _library(home), type(thing).__name__
    name = getattr(thing, "__name__", kind) if callable(thing) else kind
    if standing(home) == "watched":
        is_known = not (isinstance(thing, BuiltinMethodType) or _is_compiled(thing))
    else:
        pure = _PARTLY_PURE.get(library)
        is_known = pure is None or name in pure or kind in pure
    if not is_known:
        return f"uses `{library}.{name}`, which a proof does not know to be pure"
    return _REFUSED.get((library, name)) if callable(thing) else None


def is_of_graphs(thing: object) -> bool:
    """Many methods of a graph use chance or files, and only the call shows which one it is."""
    return _library(home_of(thing)) == "igraph"


def deed_of_call(function: BuiltinMethodType) -> str | None:
    if not is_of_graphs(function) or function.__name__ in _GRAPH_METHODS:
        return None
    return f"uses `igraph.{function.__name__}`, which a proof does not know to be pure"


def deed_in(module: str) -> str | None:
    if standing(module) != "unseen":
        return None
    name = module.lstrip("_")
    for deed, names in _EFFECTS.items():
        if f"{name}.".startswith(_packages(names)):
            return f"{deed}, through `{name}`"
    return f"uses `{name}`, which a proof does not know to be pure"


def hides_state(thing: object) -> bool:
    """Whether it could change in a way that state.py cannot see, as a running hash does."""
    return any(_is_opaque(each) for each in type(thing).__mro__)


@lru_cache(maxsize=1_024)
def _is_opaque(model: type) -> bool:
    is_open = model in _OPEN_CLASSES or _library(model.__module__) in _OPEN_LIBRARIES
    return not is_open and _is_compiled(model)


def _is_compiled(model: object) -> bool:
    """Whether it is a class with compiled methods of its own, whatever module it claims."""
    if not isinstance(model, type):
        return False
    compiled = types.WrapperDescriptorType, types.MethodDescriptorType, BuiltinMethodType
    return any(
        model is getattr(each, "__objclass__", getattr(each, "__self__", None))
        for each in vars(model).values()
        if isinstance(each, compiled)
    )
