"""From what a user wrote (a name, a file or an object) to the component itself."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from clinchkit.base.errors import InputError, blaming, reading
from clinchkit.formats.files import read_bytes
from clinchkit.formats.jsontext import parse_json
from clinchkit.formats.versions import opened
from clinchkit.host.interfaces import Mechanism, PropertyChecker, Solver
from clinchkit.host.plugin_files import classes_in, instance_of, module_in
from clinchkit.host.registry import COMPONENTS, name_of, registry

T = TypeVar("T")
MechanismRef: TypeAlias = str | Mechanism
SolverRef: TypeAlias = str | Solver[Any, Any]
CheckerRef: TypeAlias = str | PropertyChecker


def get_mechanism(reference: MechanismRef) -> Mechanism:
    """The mechanism called `name` or `package:name`, or the one in a file.

    The file is `FILE.py`, `FILE.py:Class`, or a `FILE.json` that a plugin can run.
    """
    return cast(Mechanism, _find("mechanism", reference))


def get_solver(reference: SolverRef) -> Solver[Any, Any]:
    """The solver called `name` or `package:name`, or the one in `FILE.py` or `FILE.py:Class`."""
    return cast(Solver[Any, Any], _find("solver", reference))


def get_checker(reference: CheckerRef) -> PropertyChecker:
    """The checker called `name` or `package:name`, or the one in `FILE.py` or `FILE.py:Class`."""
    return cast(PropertyChecker, _find("checker", reference))


def names_a_file(reference: object) -> bool:
    return isinstance(reference, str) and bool(re.search(r"\.py($|:)|\.(?i:json)$", reference))


def portable(kind: str, reference: T) -> T:
    """What to send to a worker, which has the installed plugins but not our `register` calls."""
    entry = registry().find(kind, reference) if isinstance(reference, str) else None
    if entry and entry.origin.entry_point is None and not entry.origin.file:
        return cast(T, entry.item)
    return reference


def _find(kind: str, reference: object) -> object:
    if not isinstance(reference, str):
        name_of(kind, reference)
        return reference
    if not names_a_file(reference):
        return registry().get(kind, reference)
    if reference.lower().endswith(".json"):
        with reading(reference):
            return _find(kind, _loaded(read_bytes(reference)))
    stem, _, wanted = reference.rpartition(".py")
    path = Path(f"{stem}.py")
    model = _class_in(path, COMPONENTS[kind], wanted.lstrip(":"))
    with blaming(str(path)):
        item = instance_of(model)
    return _find(kind, item)


@lru_cache(maxsize=4)  # a spec asks for its mechanism on every case
def _loaded(content: bytes) -> object:
    data = opened(parse_json(content)).content
    kind = data.get("kind")
    if not isinstance(kind, str) or not (loader := registry().find("loader", kind)):
        kinds = " or ".join(registry().entries("loader")) or "one that a plugin can run"
        raise InputError(f'is not a mechanism; its "kind" would be {kinds}')
    with blaming(f"the loader of {kind}"):
        return loader.item(data)


def _class_in(path: Path, base: type, wanted: str) -> type:
    classes = classes_in(module_in(path), base)
    if wanted in classes or (not wanted and len(classes) == 1):
        return classes[wanted or next(iter(classes))]
    if not classes:
        raise InputError(f"defines no subclass of clinchkit.{base.__name__}", source=str(path))
    choices = " or ".join(f"{path}:{name}" for name in classes)
    raise InputError(f"name the class to use: {choices}", source=str(path))
