"""Reads a function's source for two things that no operation on an amount shows.

One is `x is y`: two unknowns are two objects, but equal amounts in a market may be one. The other
is a line that only writes a log entry, and so may see an amount without learning anything from it.
"""

import ast
import inspect
import linecache
import logging
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache
from types import CodeType, FrameType, MemberDescriptorType
from typing import NamedTuple, TypeAlias

from clinchkit.symbolic.obstacles import watched_frame

Sides: TypeAlias = tuple[ast.expr, ...]
_UNSEEN = object()
_LOGS = [
    getattr(owner, name)
    for owner in (logging, logging.Logger, logging.LoggerAdapter)
    for name in ("debug", "info", "warning", "error", "exception", "critical", "log")
] + [warnings.warn, print]
_WORDING = {"str", "repr", "float", "int", "round", "format", "format_short", "format_exact"}
_WORDING |= {"len", "sum", "min", "max", "sorted", "list", "join", "items", "values"}
_TO_TEXT = ("__repr__", "__str__", "__format__")


class _Source(NamedTuple):
    """By line: the sides of each `is`, and what is called by a statement that may be a log's."""

    identities: dict[int, list[Sides]]
    logs: dict[int, ast.expr]


def identity_tests(code: CodeType) -> dict[int, list[Sides]]:
    """The sides of each `is` on each line, but for those with a constant, like None."""
    lines = {line for *_, line in code.co_lines()}
    found = _source(code.co_filename).identities
    return {line: tests for line, tests in found.items() if line in lines}


def only_logs(frame: FrameType | None) -> bool:
    """Whether the watched line that is running does nothing but write a log entry or a warning."""
    while (frame := watched_frame(frame)) and frame.f_code.co_name in _TO_TEXT:
        frame = frame.f_back
    if not frame or not (callee := _source(frame.f_code.co_filename).logs.get(frame.f_lineno)):
        return False
    return any(_peek(callee, frame) is each for each in _LOGS)


@lru_cache(maxsize=256)
def _source(file: str) -> _Source:
    linecache.checkcache(file)
    found, lines = _Source({}, {}), linecache.getlines(file)
    try:
        nodes = list(ast.walk(ast.parse("".join(lines))))
    except SyntaxError:  # a notebook's cell, say
        return found
    statements = [node for node in nodes if isinstance(node, ast.stmt)]
    for node in nodes:
        match node:
            case ast.Compare() if {ast.Is, ast.IsNot} & set(map(type, node.ops)):
                sides = (node.left, *node.comparators)
                if not any(isinstance(side, ast.Constant) for side in sides):
                    found.identities.setdefault(node.lineno, []).append(sides)
            case ast.Expr(value=ast.Call() as call) if _has_plain_arguments(call):
                span = range(node.lineno, (node.end_lineno or 0) + 1)
                starts_line = not lines[node.lineno - 1][: node.col_offset].strip()
                if starts_line and sum(each.lineno in span for each in statements) == 1:
                    found.logs.update(dict.fromkeys(span, call.func))
    return found


def _has_plain_arguments(call: ast.Call) -> bool:
    """They keep nothing, call only what words a number, and divide only by a constant."""

    def is_plain(node: ast.AST) -> bool:
        match node:
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
                return name in _WORDING
            case ast.BinOp(op=ast.Div() | ast.FloorDiv(), right=by):
                return isinstance(by, ast.Constant) or ast.unparse(by).isupper()
            case ast.keyword(arg="file"):
                return ast.unparse(node.value) == "sys.stderr"
        return not isinstance(node, ast.Call | ast.NamedExpr | ast.Lambda | ast.Yield | ast.Await)

    return all(is_plain(node) for each in [*call.args, *call.keywords] for node in ast.walk(each))


def seen_sides(tests: Iterable[Sides], frame: FrameType) -> Iterator[list[object]]:
    """For each test, the sides that can be seen without running code."""
    for sides in tests:
        yield [thing for side in sides if (thing := _peek(side, frame)) is not _UNSEEN]


def _peek(side: ast.expr, frame: FrameType) -> object:
    match side:
        case ast.Name(id=name):
            scopes = frame.f_locals, frame.f_globals, frame.f_builtins
            return next((scope[name] for scope in scopes if name in scope), _UNSEEN)
        case ast.Call(func=callee) if _peek(callee, frame) is logging.getLogger:
            return logging.root
        case ast.Constant(value=constant):
            return constant
        case ast.Attribute(value=owner, attr=name):
            return _attribute(_peek(owner, frame), name)
        case ast.Subscript(value=owner, slice=key):
            return _item(_peek(owner, frame), _peek(key, frame))
    return _UNSEEN


def _attribute(owner: object, name: str) -> object:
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
