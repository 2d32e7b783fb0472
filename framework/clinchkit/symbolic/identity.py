"""Finds `x is y` between amounts.

Two unknowns are two objects, but equal amounts in a market may be one. `is` calls no method, so
the source shows where it stands, and the frame what its sides are.
"""

import ast
import inspect
import linecache
from collections.abc import Iterable
from functools import lru_cache
from types import CodeType, FrameType, MemberDescriptorType
from typing import TypeAlias

from clinchkit.symbolic.unknown import Unknown

IDENTITY_TEST = "compares amounts with `is`, in place of `==`"
Sides: TypeAlias = tuple[ast.expr, ...]
_UNSEEN = object()


def identity_tests(code: CodeType) -> dict[int, list[Sides]]:
    """The sides of each `is` on each line, but for those with a constant, like None."""
    lines = {line for *_, line in code.co_lines()}
    found = _in_source("".join(linecache.getlines(code.co_filename)))
    return {line: tests for line, tests in found.items() if line in lines}


@lru_cache(maxsize=256)
def _in_source(source: str) -> dict[int, list[Sides]]:
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:  # a notebook's cell, say
        return {}
    found: dict[int, list[Sides]] = {}
    for node in nodes:
        if isinstance(node, ast.Compare) and {ast.Is, ast.IsNot} & set(map(type, node.ops)):
            sides = (node.left, *node.comparators)
            if not any(isinstance(side, ast.Constant) for side in sides):
                found.setdefault(node.lineno, []).append(sides)
    return found


def are_amounts(tests: Iterable[Sides], frame: FrameType) -> bool:
    """Whether in some test every side that can be seen without running code is an unknown."""
    for sides in tests:
        seen = [thing for side in sides if (thing := _peek(side, frame)) is not _UNSEEN]
        if seen and all(type(thing) is Unknown for thing in seen):
            return True
    return False


def _peek(side: ast.expr, frame: FrameType) -> object:
    match side:
        case ast.Name(id=name):
            return frame.f_locals.get(name, frame.f_globals.get(name, _UNSEEN))
        case ast.Constant(value=constant):
            return constant
        case ast.Attribute(value=owner, attr=name):
            return _attribute(_peek(owner, frame), name)
        case ast.Subscript(value=owner, slice=key):
            return _item(_peek(owner, frame), _peek(key, frame))
    return _UNSEEN


def _attribute(owner: object, name: str) -> object:
    if type(owner) is Unknown:
        return _UNSEEN
    thing = inspect.getattr_static(owner, name, _UNSEEN)
    if type(thing) is MemberDescriptorType:
        return getattr(owner, name, _UNSEEN)
    return _UNSEEN if type(thing) is property else thing


def _item(owner: object, key: object) -> object:
    if type(owner) not in (list, tuple, dict) or type(key) not in (int, str):
        return _UNSEEN
    try:
        return owner[key]  # type: ignore[index]
    except (LookupError, TypeError):
        return _UNSEEN
