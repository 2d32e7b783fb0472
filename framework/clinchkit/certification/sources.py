"""Which code a certificate is about: a hash of all that is not ours, and packages' versions.

A hash covers the content of files and not their names, so a file may be moved. It follows a
Python file's imports, except into installed libraries.
"""

import ast
import hashlib
import inspect
import marshal
import os
import platform
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from clinchkit.base.version import __version__
from clinchkit.certification.spec import Property
from clinchkit.certification.subject import Subject
from clinchkit.host.hooks import PROJECT
from clinchkit.host.lookup import names_a_file
from clinchkit.host.plugin_files import files_in_use
from clinchkit.host.process import split_command
from clinchkit.host.registry import COMPONENTS, Component, is_ours, registry, source_files


def source_hashes(subject: Subject, properties: Sequence[Property] = ()) -> dict[str, str]:
    """By what each is the hash of, such as `mechanism` or `checker NAME`."""
    hashes = {f"plugin {Path(x).name}": _hash([Path(x)]) for x in files_in_use()}
    hashes |= _command_hashes(split_command(subject.command)) if subject.command else {}
    for role, component in _components(subject, properties).items():
        if not is_ours(component):
            files, named = source_files(component), str(getattr(subject, role, ""))
            files += [Path(named)] if names_a_file(named) and Path(named).is_file() else []
            hashes[role] = _hash(files, _own_code(component, has_file=bool(files)))
    return hashes


def versions_of(subject: Subject, properties: Sequence[Property] = ()) -> dict[str, str]:
    """Those of Python, of clinchkit, and of the packages that supplied a part."""
    used = set(map(id, _components(subject, properties).values()))
    entries = [x for kind in COMPONENTS for x in registry().entries(kind).values()]
    origins = [x.origin for x in entries if id(x.item) in used and x.origin.entry_point]
    packages = {origin.package: origin.version for origin in origins}
    return {"python": platform.python_version(), **packages, PROJECT: __version__}


def _components(subject: Subject, properties: Sequence[Property]) -> dict[str, Component]:
    return subject.components() | {f"checker {each.name}": each.checker for each in properties}


def _command_hashes(words: Sequence[str]) -> dict[str, str]:
    """Beside a file, a program on the PATH is only an interpreter, which differs by machine."""
    program, *arguments = words
    files = [x for x in arguments if os.path.isfile(x)]  # noqa: PTH113 - Path refuses long words
    hashes = {f"file {x}": _hash([Path(x)]) for x in files}
    if (path := shutil.which(program)) and not (files and shutil.which(Path(program).name)):
        hashes["program"] = _hash([Path(path)], [] if files else arguments)
    return hashes


def _own_code(component: Component, *, has_file: bool) -> list[str]:
    """What no file shows: which class it is, the functions that it holds, and a notebook's."""
    texts, holders = [type(component).__qualname__], list[Any]([component])
    if not has_file:
        holders += [x for x in type(component).__mro__ if not x.__module__.startswith(PROJECT)]
    for holder in holders:
        for function in filter(inspect.isfunction, getattr(holder, "__dict__", {}).values()):
            try:
                texts.append(inspect.getsource(function.__code__))
            except OSError:  # typed at a prompt
                texts.append(marshal.dumps(function.__code__, 2).hex())  # later ones vary by run
    return texts


def _hash(files: Iterable[Path], texts: Iterable[str] = ()) -> str:
    contents: dict[Path, bytes] = {}
    waiting = list(files)
    while waiting:
        path = waiting.pop().resolve()
        if path not in contents and not any(map(path.is_relative_to, _our_folders())):
            contents[path] = path.read_bytes().replace(b"\r\n", b"\n")  # as a checkout may have it
            waiting += _imported_by(path, contents[path]) if path.suffix == ".py" else ()
    pieces = sorted(
        hashlib.sha256(x).digest() for x in [*contents.values(), *map(str.encode, texts)]
    )
    return "sha256:" + hashlib.sha256(b"".join(pieces)).hexdigest()


def _imported_by(path: Path, source: bytes) -> Iterator[Path]:
    """Found by reading it, so that late imports count, and nothing is run."""
    folders = [path.parent, *(x for x in map(Path, sys.path) if not _holds_libraries(x))]
    with suppress(SyntaxError, ValueError):  # for another version of Python
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                level, module = getattr(node, "level", 0), getattr(node, "module", None) or ""
                roots = path.parents[level - 1 : level] if level else folders
                for each in node.names:
                    yield from _files_of(f"{module}.{each.name}".strip(".").split("."), roots)


def _files_of(module: Sequence[str], roots: Sequence[Path]) -> list[Path]:
    """The module and its packages, in the first folder that has them."""
    for root in roots:
        stems = [root.joinpath(*module[:depth]) for depth in range(1, len(module) + 1)]
        places = [x for stem in stems for x in (stem / "__init__.py", stem.with_suffix(".py"))]
        if found := [each for each in places if each.is_file()]:
            return found
    return []


def _holds_libraries(folder: Path) -> bool:
    is_standard = folder.is_relative_to(sysconfig.get_path("stdlib"))
    return is_standard or folder.name in ("site-packages", "dist-packages")


@cache
def _our_folders() -> list[Path]:
    packages = {point.module.partition(".")[0] for point in distribution(PROJECT).entry_points}
    found = filter(None, map(find_spec, packages))
    return [Path(x).resolve() for each in found for x in each.submodule_search_locations or ()]
