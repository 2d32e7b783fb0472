"""Plugins in a .py file, with no packaging."""

import hashlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from clinchkit.base.errors import InputError, PluginError, blaming
from clinchkit.base.text import quote
from clinchkit.formats.files import protect
from clinchkit.host.registry import (
    COMPONENTS,
    LOADING,
    Entry,
    Origin,
    from_files,
    name_of,
    named_item,
)

_HOOKED = (*COMPONENTS, "spec", "suite")


@contextmanager
def plugin_files(*paths: str | os.PathLike[str]) -> Iterator[None]:
    """In here, and in any workers, what these files supply is known by name.

    A file with hooks supplies what they register. Any other supplies an instance of each mechanism,
    solver and checker class that it defines and names.
    """
    known = {kind: dict(claims) for kind, claims in (from_files.get() or {}).items()}
    for path in map(Path, paths):
        origin = Origin(None, str(path.resolve()))
        for kind, name, item in _supplied(module_in(path), origin.file):
            claims = known.setdefault(kind, {})
            rivals = [each for each in claims.get(name, []) if each.origin != origin]
            claims[name] = [*rivals, Entry(name, item, origin)]
    token = from_files.set(known)
    try:
        yield
    finally:
        from_files.reset(token)


def files_in_use() -> tuple[str, ...]:
    kinds = (from_files.get() or {}).values()
    entries = [entry for claims in kinds for rivals in claims.values() for entry in rivals]
    return tuple(dict.fromkeys(entry.origin.file for entry in entries))


def module_in(path: Path) -> ModuleType:
    """The file is run once for each content, under a name that every worker gives it too."""
    if not path.is_file() or path.suffix != ".py":
        problem = "is not a .py file" if path.exists() else "no such file"
        raise InputError(problem, source=str(path))
    protect(path)
    with LOADING, blaming(str(path)):
        source = path.read_bytes()
        digest = hashlib.sha256(os.fsencode(path.resolve()) + source).hexdigest()
        if (name := f"_clinch_file_{digest[:16]}") not in sys.modules:
            _import(name, path, source)
        return sys.modules[name]


def classes_in(module: ModuleType, base: type) -> dict[str, type]:
    return {
        name: each
        for name, each in inspect.getmembers(module, inspect.isclass)
        if issubclass(each, base) and each.__module__ == module.__name__
    }


@cache
def instance_of(model: type) -> Any:
    return model()


def _import(name: str, path: Path, source: bytes) -> None:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # like a script, it may import the modules beside it
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        exec(compile(source, str(path), "exec"), vars(module))  # cached bytecode could be stale
    except BaseException:
        del sys.modules[name]
        raise


@cache
def _supplied(module: ModuleType, path: str) -> list[tuple[str, str, Any]]:
    with blaming(path):
        found = _by_hooks(module) or [
            (kind, name_of(kind, item), item)
            for kind, base in COMPONENTS.items()
            for model in dict.fromkeys(classes_in(module, base).values())
            if _is_complete(model) and (item := instance_of(model))
        ]
    if not found:
        problem = "defines no Mechanism, Solver or PropertyChecker that has a `name`; add one"
        raise InputError(problem, source=path)
    names = [f"{kind} name {quote(name)}" for kind, name, _ in found]
    if twice := [each for each in names if names.count(each) > 1]:
        raise PluginError(f"{path}: it uses the {twice[0]} twice; rename one")
    return found


def _is_complete(model: type) -> bool:
    """Not a base for the others, nor one that only inherits its name."""
    return not inspect.isabstract(model) and "name" in vars(model)


def _by_hooks(module: ModuleType) -> list[tuple[str, str, Any]]:
    found: list[tuple[str, str, Any]] = []
    for kind in _HOOKED:
        if hook := getattr(module, f"clinch_{kind}s", None):
            hook(register=lambda *given, kind=kind: found.append((kind, *named_item(kind, given))))
    return found
