"""From what a user wrote (a name, a .py file or an object) to the component itself."""

from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from clinchkit.base.errors import InputError, blaming
from clinchkit.host.interfaces import Mechanism, PropertyChecker, Solver
from clinchkit.host.plugin_files import classes_in, instance_of, module_in
from clinchkit.host.registry import COMPONENTS, name_of, registry

T = TypeVar("T")
MechanismRef: TypeAlias = str | Mechanism
SolverRef: TypeAlias = str | Solver[Any, Any]
CheckerRef: TypeAlias = str | PropertyChecker


def get_mechanism(reference: MechanismRef) -> Mechanism:
    """The mechanism with this name, or the one in `FILE.py` or `FILE.py:Class`."""
    return cast(Mechanism, _find("mechanism", reference))


def get_solver(reference: SolverRef) -> Solver[Any, Any]:
    """The solver with this name, or the one in `FILE.py` or `FILE.py:Class`."""
    return cast(Solver[Any, Any], _find("solver", reference))


def get_checker(reference: CheckerRef) -> PropertyChecker:
    """The checker with this name, or the one in `FILE.py` or `FILE.py:Class`."""
    return cast(PropertyChecker, _find("checker", reference))


def names_a_file(reference: object) -> bool:
    return isinstance(reference, str) and (reference.endswith(".py") or ".py:" in reference)


def portable(kind: str, reference: T) -> T:
    """What to send to a worker, which has the installed plugins but not our `register` calls."""
    entry = registry().entries(kind).get(reference) if isinstance(reference, str) else None
    if entry and entry.origin.entry_point is None and not entry.origin.file:
        return cast(T, entry.item)
    return reference


def _find(kind: str, reference: object) -> object:
    if not isinstance(reference, str):
        name_of(kind, reference)
        return reference
    if not names_a_file(reference):
        return registry().get(kind, reference)
    stem, _, wanted = reference.rpartition(".py")
    path = Path(f"{stem}.py")
    model = _class_in(path, COMPONENTS[kind], wanted.lstrip(":"))
    with blaming(str(path)):
        item = instance_of(model)
    return _find(kind, item)


def _class_in(path: Path, base: type, wanted: str) -> type:
    classes = classes_in(module_in(path), base)
    if wanted in classes or (not wanted and len(classes) == 1):
        return classes[wanted or next(iter(classes))]
    if not classes:
        raise InputError(f"defines no subclass of clinchkit.{base.__name__}", source=str(path))
    choices = " or ".join(f"{path}:{name}" for name in classes)
    raise InputError(f"name the class to use: {choices}", source=str(path))
