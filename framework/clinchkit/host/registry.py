"""Finds plugins and keeps what they supply, so that a broken one harms no other."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from os import PathLike
from typing import Any, NamedTuple, get_args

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
_NAMED: dict[str, type] = {"spec": PathLike, "command": Callable, "verifier": Callable}  # type: ignore[dict-item]
KINDS = (*COMPONENTS, *_NAMED)


class Origin(NamedTuple):
    """Where something came from: an entry point, or None for `clinchkit.register`."""

    entry_point: EntryPoint | None

    @property
    def package(self) -> str:
        return self._metadata("Name") or "this program"

    @property
    def version(self) -> str:
        return self._metadata("Version")

    def _metadata(self, key: str) -> str:
        dist = self.entry_point and self.entry_point.dist
        return str(dist.metadata[key]) if dist else ""


class Entry(NamedTuple):
    item: Any
    origin: Origin


class Fault(NamedTuple):
    """What is wrong with a plugin."""

    plugin: str
    kind: str
    origin: Origin
    problem: str


class Registry:
    """Each kind is collected on first use, so `clinch run` never pays for the others."""

    def __init__(self, points: list[EntryPoint]) -> None:
        self._managers: list[tuple[EntryPoint, pluggy.PluginManager]] = []
        self._entries: dict[str, dict[str, Entry]] = {}
        self.faults: list[Fault] = []
        # The built-ins go first, so that no other package can take their names.
        for point in sorted(points, key=lambda each: not _is_built_in(each)):
            with self._isolating(point, "plugin"):
                self._managers.append((point, _manager_of(point)))

    def entries(self, kind: str) -> dict[str, Entry]:
        if kind not in self._entries:
            self._entries[kind] = {}
            for point, manager in self._managers:
                with self._isolating(point, kind):
                    self._collect(kind, point, manager)
        return self._entries[kind]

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
        entries = self.entries(kind)
        # A notebook may run its cell again, so only installed plugins keep their names.
        if name in entries and entries[name].origin.entry_point is not None:
            owner = entries[name].origin.package
            raise PluginError(f"the {kind} name {quote(name)} is taken by {owner}; choose another")
        entries[name] = Entry(item, origin)

    def reject(self, kind: str, name: str, error: Exception) -> None:
        """Withdraw an entry that turned out to be unusable."""
        origin = self.entries(kind).pop(name).origin
        self.faults.append(Fault(name, kind, origin, _problem(error)))

    def _collect(self, kind: str, point: EntryPoint, manager: pluggy.PluginManager) -> None:
        def register(*arguments: Any) -> None:
            with self._isolating(point, kind):
                self.add(kind, *_named(kind, arguments), Origin(point))

        if getattr(manager.hook, f"clinch_{kind}s")(register=register):
            raise PluginError(f"clinch_{kind}s returned a value; call register(...) instead")

    @contextmanager
    def _isolating(self, point: EntryPoint, kind: str) -> Iterator[None]:
        try:
            with redirect_stdout(sys.stderr):
                yield
        except (Exception, SystemExit) as error:
            self.faults.append(Fault(point.name, kind, Origin(point), _problem(error)))


def _problem(error: BaseException) -> str:
    return str(error) if isinstance(error, PluginError) else describe_crash(error)


def _is_built_in(point: EntryPoint) -> bool:
    return point.dist is not None and _dist_name(point.dist) == hooks.PROJECT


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


def _named(kind: str, arguments: tuple[Any, ...]) -> tuple[str, object]:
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
    return str(getattr(item, "name", ""))


@cache
def registry() -> Registry:
    """The registry of the installed plugins."""
    return Registry(list(entry_points(group=hooks.PROJECT)))


def register(component: Mechanism | Solver[Any, Any] | PropertyChecker) -> None:
    """Make `component` known by its name in this process, with no packaging."""
    kinds = [kind for kind, base in COMPONENTS.items() if isinstance(component, base)]
    if not kinds:
        raise PluginError("register takes an instance of Mechanism, Solver or PropertyChecker")
    registry().add(kinds[0], name_of(kinds[0], component), component, Origin(None))
