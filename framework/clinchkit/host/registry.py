"""Finds plugins and keeps what they supply, so that a broken one harms no other.

No plugin takes another's place. A name that two packages claim is an error wherever it is used,
and `package:name` chooses.
"""

import inspect
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, get_args

import attrs
import pluggy

from clinchkit.base.errors import InputError, PluginError, describe_crash
from clinchkit.base.notes import Note
from clinchkit.base.text import quote, suggest
from clinchkit.host import hooks
from clinchkit.host.case import Goods
from clinchkit.host.interfaces import Mechanism, PropertyChecker, Solver

Component: TypeAlias = Mechanism | Solver[Any, Any] | PropertyChecker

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
    "loader": Callable,
}
KINDS = (*COMPONENTS, *_NAMED)


class Origin(NamedTuple):
    """Where something came from: an entry point, a plugin file, or else `clinchkit.register`."""

    entry_point: EntryPoint | None
    file: str = ""

    @property
    def package(self) -> str:
        """What stands before the colon in `package:name`."""
        return self._metadata("Name") or Path(self.file).stem or "local"

    @property
    def version(self) -> str:
        return self._metadata("Version")

    @property
    def is_ours(self) -> bool:
        return self._metadata("Name") == hooks.PROJECT

    def _metadata(self, key: str) -> str:
        dist = self.entry_point and self.entry_point.dist
        return str(_metadata_of(dist)[key]) if dist else ""


@cache
def _metadata_of(dist: Any) -> Any:
    return dist.metadata  # which is parsed on each use


class Entry(NamedTuple):
    name: str
    item: Any
    origin: Origin

    @property
    def full_name(self) -> str:
        return f"{self.origin.package}:{self.name}"


class Fault(NamedTuple):
    """What is wrong with a plugin."""

    plugin: str
    kind: str
    origin: Origin
    problem: Note


Claims: TypeAlias = dict[str, list[Entry]]
"""The entries of one kind, by name."""

from_files: ContextVar[dict[str, Claims] | None] = ContextVar("from_files", default=None)
"""By kind, what the plugin files of the current call supply."""

LOADING = threading.RLock()
"""Held while a plugin's code is imported, and over a fork, so that no child finds it taken."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=LOADING.acquire, after_in_parent=LOADING.release, after_in_child=LOADING.release
    )


class Registry:
    """Each kind is collected on first use, so `clinch run` never pays for the others."""

    def __init__(self, points: list[EntryPoint]) -> None:
        self._managers: list[tuple[EntryPoint, pluggy.PluginManager]] = []
        self._claims: dict[str, Claims] = {}
        self._whole: set[str] = set()
        self.faults: list[Fault] = []
        for point in sorted(points, key=lambda each: not Origin(each).is_ours):
            with self._isolating(point, "plugin"):
                self._managers.append((point, _manager_of(point)))

    def claims(self, kind: str, name: str) -> list[Entry]:
        """What is installed or registered under this name, and what plugin files add."""
        return self._own(kind).get(name, []) + _from_files(kind).get(name, [])

    def entries(self, kind: str) -> dict[str, Entry]:
        """Every entry, under the shortest reference that finds it."""
        everyone = [self.claims(kind, name) for name in self._own(kind) | _from_files(kind)]
        return {x.full_name if rivals[1:] else x.name: x for rivals in everyone for x in rivals}

    def find(self, kind: str, reference: str) -> Entry | None:
        """The entry that `name` or `package:name` means, or None if there is none."""
        package, _, name = reference.partition(":")
        chosen = [x for x in self.claims(kind, name) if _same_package(x.origin.package, package)]
        # A name may have a colon of its own, and must not pass for another package's entry.
        found = chosen + self.claims(kind, reference)
        if len(found) > 1:
            raise contested(kind, reference, [each.full_name for each in found])
        return found[0] if found else None

    def entry(self, kind: str, reference: str) -> Entry:
        if found := self.find(kind, reference):
            return found
        for fault in self.faults:
            if reference.partition(":")[0] in (fault.plugin, fault.origin.package):
                text = f"plugin {quote(reference)} is broken: {fault.problem}"
                raise PluginError(fault.problem.reworded(text))
        cure = suggest(reference, self.entries(kind))
        cure += " (`clinch plugins` shows a broken plugin)" if self.faults else ""
        problem = f"no {kind} is named {quote(reference)}; {cure}"
        raise InputError(Note(problem, "unknown-name", name=reference))

    def get(self, kind: str, reference: str) -> Any:
        return self.entry(kind, reference).item

    def with_role(self, kind: str, role: str) -> list[Any]:
        """In order of rank, but built-ins first: installing a package changes no default."""
        able = [entry for entry in self.entries(kind).values() if role in entry.item.roles]
        able.sort(key=lambda entry: (not entry.origin.is_ours, entry.item.roles[role]))
        return [self.get(kind, entry.name) for entry in able]  # which refuses a contested name

    def add(self, kind: str, entry: Entry) -> None:
        """A notebook may run its cell again, so what `register` made known can be replaced."""
        claims = self._own(kind)
        rivals = [x for x in claims.get(entry.name, []) if x.origin.entry_point]
        if any(each.full_name == entry.full_name for each in rivals):
            raise _unfit("name-twice", f"it registers the {kind} name {quote(entry.name)} twice")
        claims[entry.name] = [*rivals, entry]

    def reject(self, kind: str, entry: Entry, error: Exception) -> None:
        """Withdraw an entry that turned out to be unusable."""
        self._own(kind)[entry.name].remove(entry)
        self.faults.append(Fault(entry.name, kind, entry.origin, _problem(error)))

    def _own(self, kind: str) -> Claims:
        """Other threads see a kind only once it is whole; a hook may look at what is there."""
        if kind not in self._whole:
            with LOADING:
                if kind not in self._claims:
                    self._claims[kind] = {}
                    for point, manager in self._managers:
                        with self._isolating(point, kind):
                            self._collect(kind, point, manager)
                    self._whole.add(kind)
        return self._claims[kind]

    def _collect(self, kind: str, point: EntryPoint, manager: pluggy.PluginManager) -> None:
        def register(*arguments: Any) -> None:
            with self._isolating(point, kind):
                self.add(kind, Entry(*named_item(kind, arguments), Origin(point)))

        if getattr(manager.hook, f"clinch_{kind}s")(register=register):
            raise _unfit("returned", f"clinch_{kind}s returned a value; call register(...) instead")

    @contextmanager
    def _isolating(self, point: EntryPoint, kind: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            self.faults.append(Fault(point.name, kind, Origin(point), _problem(error)))
        except KeyboardInterrupt:
            self._claims.pop(kind, None)  # half of a kind must not pass for all of it
            raise


def contested(kind: str, name: str, choices: list[str]) -> InputError:
    cure = "rename or remove one"
    if len(set(choices)) == len(choices):
        cure = f"write {' or '.join(map(quote, choices))}, or {cure}"
    problem = f"{len(choices)} packages claim the {kind} name {quote(name)}; {cure}"
    return InputError(Note(problem, "contested-name", name=name, choices=choices))


def _from_files(kind: str) -> Claims:
    return (from_files.get() or {}).get(kind, {})


def _same_package(one: str, other: str) -> bool:
    """As pip compares names."""
    return re.split("[-_.]+", one.lower()) == re.split("[-_.]+", other.lower())


def _problem(error: BaseException) -> Note:
    if isinstance(error, PluginError):
        return Note(str(error), error.kind, **error.facts)
    return Note(describe_crash(error), "crash", error=type(error).__name__)


def _unfit(kind: str, problem: str) -> PluginError:
    return PluginError(Note(problem, kind))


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
        cure = f"the hooks are {known}, each taking `register`"
        raise _unfit("bad-hook", f"{problem}; {cure}") from None
    if not manager.get_hookcallers(plugin):
        raise _unfit("no-hook", "it implements no hook; mark each one with @clinchkit.hookimpl")
    return manager


def named_item(kind: str, arguments: tuple[Any, ...]) -> tuple[str, object]:
    """The name and the item in a call of `register`."""
    match arguments:
        case [item] if kind in COMPONENTS:
            return name_of(kind, item), item
        case [str(name), item] if kind in _NAMED and isinstance(item, _NAMED[kind]):
            return name, item
    wanted = "one instance" if kind in COMPONENTS else f"a name and a {_NAMED[kind].__name__}"
    raise _unfit("wrong-type", f"register in clinch_{kind}s takes {wanted}")


def name_of(kind: str, item: object) -> str:
    """The name of a mechanism, solver or checker, after making sure that it is one."""
    base = COMPONENTS[kind]
    if not isinstance(item, base):
        got = f"the class {item.__name__}" if isinstance(item, type) else type(item).__name__
        raise _unfit("wrong-type", f"expected an instance of clinchkit.{base.__name__}, not {got}")
    for attribute, wanted in _bad_declarations(item):
        problem = f"the `{attribute}` of {type(item).__name__} must be {wanted}"
        raise PluginError(Note(problem, "bad-declaration", attribute=attribute))
    return str(getattr(item, "name", ""))


def _bad_declarations(item: Any) -> Iterator[tuple[str, str]]:
    """Each attribute that is wrong, and what it should be."""
    for attribute in ("name", "kind") if isinstance(item, Solver) else ("name",):
        if not isinstance(value := getattr(item, attribute, None), str) or not value:
            yield attribute, "set, as text"
    if isinstance(item, Mechanism) and item.goods not in get_args(Goods):
        yield "goods", f"one of {', '.join(get_args(Goods))}"
    model = getattr(item, "Parameters", None)
    if model and not (isinstance(model, type) and attrs.has(model)):
        yield "Parameters", "an attrs class"
    if isinstance(getattr(item, "features", ()), str):
        yield "features", 'a set, like {"quality"}'
    if not isinstance(item.roles, Mapping):
        yield "roles", 'a dict of ranks, like {"baseline": 1}'


def registry() -> Registry:
    """The registry of the installed plugins."""
    with LOADING:
        return installed()


@cache
def installed() -> Registry:
    return Registry(list(entry_points(group=hooks.PROJECT)))


def register(component: Component) -> None:
    """Make a mechanism, solver or checker known by its name in this process, with no packaging."""
    kind = _kind_of(component)
    registry().add(kind, Entry(name_of(kind, component), component, Origin(None)))


def known_as(component: Component) -> str:
    """Its name, or `package:name` where another package claims that too."""
    rivals = registry().claims(_kind_of(component), component.name)
    entry = _entry_of(component) if len(rivals) > 1 else None
    return entry.full_name if entry else component.name


def is_ours(component: Component) -> bool:
    """Whether it is the very object that a built-in plugin registered."""
    entry = _entry_of(component)
    return entry is not None and entry.origin.is_ours


def source_files(component: Component) -> list[Path]:
    """The files of its installed package, or else those that define its class. Ours has none."""
    if is_ours(component):
        return []
    files: list[Path] = []
    if (entry := _entry_of(component)) and (point := entry.origin.entry_point):
        for folder in getattr(sys.modules[point.module.partition(".")[0]], "__path__", ()):
            files += sorted(Path(folder).rglob("*.py"))
    for model in type(component).__mro__:
        if model.__module__.partition(".")[0] not in (hooks.PROJECT, *sys.stdlib_module_names):
            with suppress(TypeError, OSError):  # a class in a notebook has no file
                files.append(Path(inspect.getfile(model)))
    return list(dict.fromkeys(files))


def _entry_of(component: Component) -> Entry | None:
    rivals = registry().claims(_kind_of(component), component.name)
    return next((entry for entry in rivals if entry.item is component), None)


def _kind_of(component: object) -> str:
    for kind, base in COMPONENTS.items():
        if isinstance(component, base):
            return kind
    raise _unfit("wrong-type", "expected an instance of Mechanism, Solver or PropertyChecker")
