"""Finds plugins and keeps what they supply, so that a broken one harms no other."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from os import PathLike
from typing import Any, NamedTuple, get_args

import attrs
import pluggy

from clinchkit.base.errors import InputError, PluginError, describe_crash
from clinchkit.base.text import quote, suggest
from clinchkit.host import hooks
from clinchkit.host.case import Goods
from clinchkit.host.interfaces import Mechanism, PropertyChecker, Solver

COMPONENTS: dict[str, type] = {
    "mechanism": Mechanism,
    "solver": Solver,
    "checker": PropertyChecker,
}
_NAMED: dict[str, Any] = {
    "spec": PathLike,
    "suite": PathLike,
    "command": Callable,
    "verifier": Callable,
}
KINDS = (*COMPONENTS, *_NAMED)


class Origin(NamedTuple):
    """Where something came from: an entry point, a plugin file, or else `clinchkit.register`."""

    entry_point: EntryPoint | None
    file: str = ""

    @property
    def package(self) -> str:
        return self._metadata("Name") or self.file or "this program"

    @property
    def version(self) -> str:
        return self._metadata("Version")

    def _metadata(self, key: str) -> str:
        dist = self.entry_point and self.entry_point.dist
        return str(dist.metadata[key]) if dist else ""


class Entry(NamedTuple):
    item: Any
    origin: Origin
    replaces: Origin | None = None
    """Whose entry of this name gave way to it."""


class Fault(NamedTuple):
    """What is wrong with a plugin."""

    plugin: str
    kind: str
    origin: Origin
    problem: str


from_files: ContextVar[dict[str, dict[str, Entry]] | None] = ContextVar("from_files", default=None)
"""By kind and name, what the plugin files of the current call supply."""

_LOADING = threading.RLock()


class Registry:
    """Each kind is collected on first use, so `clinch run` never pays for the others."""

    def __init__(self, points: list[EntryPoint]) -> None:
        self._managers: list[tuple[EntryPoint, pluggy.PluginManager]] = []
        self._entries: dict[str, dict[str, Entry]] = {}
        self._filling: dict[str, dict[str, Entry]] = {}
        self.faults: list[Fault] = []
        # The built-ins go first, so that no other package can take their names.
        for point in sorted(points, key=lambda each: not _is_built_in(each)):
            with self._isolating(point, "plugin"):
                self._managers.append((point, _manager_of(point)))

    def entries(self, kind: str) -> dict[str, Entry]:
        """What is installed or registered, and then what the plugin files in use supply."""
        extra = (from_files.get() or {}).get(kind)
        return self._own(kind) | extra if extra else self._own(kind)

    def with_role(self, kind: str, role: str) -> list[Any]:
        """In order of rank, but built-ins first: installing a package changes no default."""
        able = [entry for entry in self.entries(kind).values() if role in entry.item.roles]
        able.sort(key=lambda x: (not _is_built_in(x.origin.entry_point), x.item.roles[role]))
        return [entry.item for entry in able]

    def _own(self, kind: str) -> dict[str, Entry]:
        if kind not in self._entries:
            with _LOADING:
                if kind not in self._entries:
                    self._fill(kind)
        return self._entries[kind] if kind in self._entries else self._filling[kind]

    def _fill(self, kind: str) -> None:
        """Other threads see a kind only once it is whole; a hook may look at what is there."""
        if kind in self._filling:
            return
        self._filling[kind] = {}
        try:
            for point, manager in self._managers:
                with self._isolating(point, kind):
                    self._collect(kind, point, manager)
            self._entries[kind] = self._filling[kind]
        finally:
            del self._filling[kind]

    def get(self, kind: str, name: str) -> Any:
        entries = self.entries(kind)
        if name in entries:
            return entries[name].item
        for fault in self.faults:
            if name in (fault.plugin, fault.origin.package):
                raise PluginError(f"plugin {quote(name)} is broken: {fault.problem}")
        broken = " (`clinch plugins` shows a broken plugin)" if self.faults else ""
        raise InputError(f"no {kind} is named {quote(name)}; {suggest(name, entries)}{broken}")

    def add(self, kind: str, name: str, item: object, origin: Origin) -> None:
        self._own(kind)[name] = self.entry_for(kind, name, item, origin)

    def entry_for(self, kind: str, name: str, item: object, origin: Origin) -> Entry:
        """A notebook may run its cell again, so only installed plugins keep their names.

        They give up those in `CLINCH_YIELDS`: another plugin may have had such a name first.
        """
        old = self._own(kind).get(name)
        if old is None or (point := old.origin.entry_point) is None:
            return Entry(item, origin)
        if not {name, f"{kind}:{name}"}.isdisjoint(getattr(point.load(), "CLINCH_YIELDS", ())):
            return Entry(item, origin, replaces=old.origin)
        owner = old.origin.package
        raise PluginError(f"the {kind} name {quote(name)} is taken by {owner}; choose another")

    def reject(self, kind: str, name: str, error: Exception) -> None:
        """Withdraw an entry that turned out to be unusable."""
        origin = self._own(kind).pop(name).origin
        self.faults.append(Fault(name, kind, origin, _problem(error)))

    def _collect(self, kind: str, point: EntryPoint, manager: pluggy.PluginManager) -> None:
        def register(*arguments: Any) -> None:
            with self._isolating(point, kind):
                self.add(kind, *named_item(kind, arguments), Origin(point))

        if getattr(manager.hook, f"clinch_{kind}s")(register=register):
            raise PluginError(f"clinch_{kind}s returned a value; call register(...) instead")

    @contextmanager
    def _isolating(self, point: EntryPoint, kind: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            self.faults.append(Fault(point.name, kind, Origin(point), _problem(error)))


def _problem(error: BaseException) -> str:
    return str(error) if isinstance(error, PluginError) else describe_crash(error)


def _is_built_in(point: EntryPoint | None) -> bool:
    return point is not None and point.dist is not None and _dist_name(point.dist) == hooks.PROJECT


@cache
def _dist_name(dist: Any) -> str:
    return str(dist.name)  # parses the package's metadata on each use


def _manager_of(point: EntryPoint) -> pluggy.PluginManager:
    """A manager for this plugin alone: a shared one would stop at the first hook that raises."""
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    plugin = point.load()
    try:
        manager.register(plugin, point.name)
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        known = ", ".join(f"clinch_{kind}s" for kind in KINDS)
        problem = str(error).split(" in plugin <")[0].replace("\n", "; ")
        raise PluginError(f"{problem}; the hooks are {known}, each taking `register`") from None
    if not manager.get_hookcallers(plugin):
        raise PluginError("it implements no hook; mark each one with @clinchkit.hookimpl")
    return manager


def named_item(kind: str, arguments: tuple[Any, ...]) -> tuple[str, object]:
    """The name and the item in a call of `register`."""
    match arguments:
        case [item] if kind in COMPONENTS:
            return name_of(kind, item), item
        case [str(name), item] if kind in _NAMED and isinstance(item, _NAMED[kind]):
            return name, item
    wanted = "one instance" if kind in COMPONENTS else f"a name and a {_NAMED[kind].__name__}"
    raise PluginError(f"register in clinch_{kind}s takes {wanted}")


def name_of(kind: str, item: object) -> str:
    """The name of a mechanism, solver or checker, after making sure that it is one."""
    base = COMPONENTS[kind]
    if not isinstance(item, base):
        got = f"the class {item.__name__}" if isinstance(item, type) else type(item).__name__
        raise PluginError(f"expected an instance of clinchkit.{base.__name__}, not {got}")
    for attribute in ("name", "kind") if kind == "solver" else ("name",):
        value = getattr(item, attribute, None)
        if not isinstance(value, str) or not value:
            raise PluginError(f"{type(item).__name__} needs a `{attribute}`, as text")
    if isinstance(item, Mechanism) and item.goods not in get_args(Goods):
        raise PluginError(f"the `goods` of {item.name} must be one of {', '.join(get_args(Goods))}")
    _check_declarations(item)
    return str(getattr(item, "name", ""))


def _check_declarations(item: Any) -> None:
    if (model := getattr(item, "Parameters", None)) and not (
        isinstance(model, type) and attrs.has(model)
    ):
        raise PluginError(f"the `Parameters` of {item.name} must be an attrs class")
    if isinstance(getattr(item, "features", ()), str):
        raise PluginError(f'the `features` of {item.name} must be a set, like {{"quality"}}')
    if not isinstance(item.roles, Mapping):
        raise PluginError(f'the `roles` of {item.name} must have ranks, like {{"baseline": 1}}')


def registry() -> Registry:
    """The registry of the installed plugins."""
    with _LOADING:
        return installed()


@cache
def installed() -> Registry:
    return Registry(list(entry_points(group=hooks.PROJECT)))


def register(component: Mechanism | Solver[Any, Any] | PropertyChecker) -> None:
    """Make `component` known by its name in this process, with no packaging."""
    kinds = [kind for kind, base in COMPONENTS.items() if isinstance(component, base)]
    if not kinds:
        raise PluginError("register takes an instance of Mechanism, Solver or PropertyChecker")
    registry().add(kinds[0], name_of(kinds[0], component), component, Origin(None))
