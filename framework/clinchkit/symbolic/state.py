"""Everything that outlives a run and is in its reach, to show that the run left it as it was."""

import gc
import logging
import threading
from collections.abc import Iterator, Mapping
from itertools import chain
from operator import is_
from types import (
    BuiltinMethodType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple, TypeAlias

from clinchkit.symbolic.purity import deed_of, hides_state, home_of, is_of_graphs, standing

Named: TypeAlias = list[tuple[str, Any]]
"""Objects, each with the nearest name by which code reaches it."""

_INERT = (str, bytes, int, float, type(None), CodeType, type(threading.RLock()))
_PYTHONS_OWN = frozenset(
    {
        "__slotnames__",
        "__warningregistry__",
        "__annotations__",
        "__annotations_cache__",
        "__annotate_func__",
    }
)
_A_LOGGERS_OWN = frozenset({*vars(logging.root), "manager"})
_BY_TEXT = frozenset({"getattr", "attrgetter", "methodcaller", "vars", "__dict__"})
_BORDER = (object(),)  # so that an item which moves from one holder to the next is a change


class Fault(NamedTuple):
    deed: str
    name: str


class _Holder(NamedTuple):
    """A thing that can change, and a copy of what it held: a dict where its keys are names."""

    name: str
    thing: Any
    held: list[Any] | dict[str, Any]
    slots: Named

    def change(self) -> str | None:
        """The name of what has changed."""
        if isinstance(self.held, list):
            if _same(_items(self.thing), self.held):
                return None
            now = dict(_slots(self.thing))
            return next((key for key, was in self.slots if now[key] is not was), self.name)
        keys = sorted((self.held.keys() | self.thing.keys()) - _PYTHONS_OWN)
        changed = (x for x in keys if self.held.get(x, _BORDER) is not self.thing.get(x, _BORDER))
        return next((x for x in changed if not self._was_imported(x)), None)

    def _was_imported(self, key: str) -> bool:
        """A package gains a name for each of its modules that is imported."""
        module = self.thing.get(key)
        is_new_module = key not in self.held and isinstance(module, ModuleType)
        return is_new_module and module.__name__ == f"{self.thing.get('__name__')}.{key}"


class State:
    """A copy of what some objects hold, however deep, taken when each first comes in reach."""

    def __init__(self) -> None:
        self.reaches_graphs = False
        self._seen: dict[int, object] = {}
        self._modules: list[ModuleType] = []
        self._names: set[str] = set()
        self._holders: list[_Holder] = []
        self._sealed: list[tuple[str, Any, object]] = []
        self._unusable: Fault | None = None
        # The holders again, laid end to end, so that a run without a change costs few calls.
        self._things: list[Any] = []
        self._referents: list[Any] = []
        self._dicts: list[dict[Any, Any]] = []
        self._keys: list[Any] = []

    def include(self, things: Named) -> None:
        waiting = things[::-1]
        while waiting:
            name, thing = waiting.pop()
            if (not isinstance(thing, _INERT) or hasattr(thing, "__dict__")) and self._is_new(
                thing
            ):
                waiting += self._take(name, thing)

    def include_code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        """`code` has these globals, and may look up its names in any module in its reach."""
        if self._is_new(namespace):
            self._hold("", namespace, named=True)
        self._names.update(code.co_names)
        if _BY_TEXT.intersection(code.co_names):
            self._names.update(each for each in code.co_consts if isinstance(each, str))
        self.include([entry for module in self._modules for entry in self._used_in(module)])

    def fault(self) -> Fault | None:
        """What is in reach that no proof can use, or else what has changed."""
        changed = [name for name, thing, was in self._sealed if _contents(thing) != was]
        if not (
            _same(gc.get_referents(*self._things), self._referents)
            and _same(list(chain.from_iterable(self._dicts)), self._keys)
        ):
            changed += filter(None, (holder.change() for holder in self._holders))
        return self._unusable or (_kept(changed[0]) if changed else None)

    def _is_new(self, thing: object) -> bool:
        is_new = id(thing) not in self._seen
        self._seen[id(thing)] = thing
        return is_new

    def _take(self, name: str, thing: Any) -> Named:
        """Copy what `thing` holds, and list what can be reached from it."""
        if (deed := deed_of(thing)) or isinstance(thing, Iterator):
            self._unusable = self._unusable or (Fault(deed, name) if deed else _kept(name))
            return []
        watched = standing(home_of(thing)) == "watched"
        self.reaches_graphs |= is_of_graphs(thing)
        match thing:
            case ModuleType():
                self._modules.append(thing)
                if watched and self._is_new(vars(thing)):
                    self._hold(name, vars(thing), named=True)
                return self._used_in(thing)
            case type():
                self._hold(name, gc.get_referents(vars(thing))[0], named=True)
                bases = [(name, base) for base in thing.__bases__]
                return _entries(vars(thing)) + bases if watched else []
            case FunctionType():
                return self._attributes(name, thing) + (_bound_in(thing) if watched else [])
            case BuiltinMethodType():
                return [] if isinstance(thing.__self__, ModuleType) else [(name, thing.__self__)]
            case logging.Logger():  # its level can be read back, but not what it has written
                self._hold(name, vars(thing), named=True)
                return [x for x in _entries(vars(thing)) if x[0] not in _A_LOGGERS_OWN]
        is_annotation = type(thing).__module__ in ("typing", "types")
        home = home_of(thing)
        is_trusted = callable(thing) and (standing(home) == "ours" or home == "numpy")
        if is_trusted or (is_annotation and type(thing) is not SimpleNamespace):
            return []
        if hides_state(thing):
            deed = f"holds a compiled object, whose state a proof cannot see, in `{name}`"
            self._unusable = self._unusable or Fault(deed, name)
            return []
        return self._open(name, thing)

    def _open(self, name: str, thing: Any) -> Named:
        named = self._attributes(name, thing) + _slots(thing)
        self._hold(name, thing)
        if (contents := _contents(thing)) is not None:
            self._sealed.append((name, thing, contents))
        parts = [each for each in _items(thing) if each is not type(thing)]
        if standing(home_of(type(thing))) == "watched":
            parts.append(type(thing))
        if home_of(type(thing)) == "numpy" and hasattr(thing, "flat") and thing.dtype.hasobject:
            parts += thing.flat
        return [(name, part) for part in parts] + named  # named go first

    def _attributes(self, name: str, thing: object) -> Named:
        own = getattr(thing, "__dict__", None)
        if not isinstance(own, dict) or not self._is_new(own):
            return []
        self._hold(name, own, named=True)
        return _entries(own)

    def _used_in(self, module: ModuleType) -> Named:
        if self._names & _BY_TEXT and standing(module.__name__) == "watched":
            return _entries(vars(module))  # a name that is worked out at run time may be any
        return _entries({key: vars(module)[key] for key in sorted(self._names & {*vars(module)})})

    def _hold(self, name: str, thing: Any, *, named: bool = False) -> None:
        held = dict(thing) if named else _items(thing)
        self._holders.append(_Holder(name, thing, held, _slots(thing)))
        self._things += thing, _BORDER
        self._referents += gc.get_referents(thing, _BORDER)
        if isinstance(thing, dict):
            self._dicts.append(thing)
            self._keys += thing


def _kept(name: str) -> Fault:
    return Fault(f"keeps state, in `{name}`", name)


def _same(left: list[Any], right: list[Any]) -> bool:
    return len(left) == len(right) and all(map(is_, left, right))


def _items(thing: object) -> list[Any]:
    """A dict does not count keys that are text among its referents."""
    return [*gc.get_referents(thing), *(thing if isinstance(thing, dict) else ())]


def _contents(thing: Any) -> object:
    """What an array or a cache holds beside its referents."""
    if isinstance(thing, bytearray):
        return bytes(thing)
    if hasattr(type(thing), "tobytes"):
        return thing.tobytes(), getattr(thing, "shape", None)
    return thing.cache_info() if hasattr(type(thing), "cache_info") else None


def _entries(namespace: Mapping[str, Any]) -> Named:
    """Less the bookkeeping of Python and of attrs."""
    return [
        (key, thing)
        for key, thing in namespace.items()
        if key not in _PYTHONS_OWN
        if isinstance(thing, FunctionType)
        or not (key[:2] == key[-2:] == "__" or key == "_abc_impl")
    ]


def _slots(thing: object) -> Named:
    return [
        (key, getattr(thing, key, None))
        for model in type(thing).__mro__
        if standing(home_of(model)) == "watched"
        for key, member in vars(model).items()
        if isinstance(member, MemberDescriptorType)
    ]


def _bound_in(function: FunctionType) -> Named:
    """Its defaults, and the variables of the functions around it."""
    code, defaults = function.__code__, function.__defaults__ or ()
    bound: Named = [*zip(code.co_varnames[: code.co_argcount][::-1], defaults[::-1], strict=False)]
    bound += (function.__kwdefaults__ or {}).items()
    return [*bound, *zip(code.co_freevars, function.__closure__ or (), strict=True)]
