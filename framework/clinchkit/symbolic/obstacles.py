"""What ends a proof, and whose code is to blame."""

import sys
from pathlib import PurePath
from types import CodeType, FrameType
from typing import Literal


class Obstacle(BaseException):
    """Why there is no proof. It is no Exception, so that `except Exception` lets it by.

    Code is `erratic` if a second run may differ, so that not even a counterexample counts.
    """

    def __init__(self, reason: str, erratic: bool = False) -> None:
        super().__init__(reason, erratic)
        self.reason, self.erratic = reason, erratic


class OutOfTime(BaseException):
    """The deadline has passed. It can be raised within a plugin, so it too is no Exception."""


def packages(names: str, prefix: str = "") -> tuple[str, ...]:
    """For `f"{module}.".startswith`."""
    return tuple(f"{prefix}{name}." for name in names.split())


_OURS = packages(
    """base symbolic toolkit certification.auditing certification.proofs formats.converter
    model.bidder model.fields model.market model.outcome model.problems
    host.case host.interfaces host.lookup host.parameters host.registry host.running host.solvers
    host.flow_answers host.linear_answers""",
    "clinchkit.",
)
_PURE = packages(
    """__future__ abc array bisect builtins collections contextlib copy copyreg dataclasses decimal
    enum fractions functools graphlib hashlib heapq itertools json logging math numbers operator re
    statistics string struct textwrap types typing warnings zlib
    _abc _bisect _collections _collections_abc _decimal _functools _hashlib _heapq _operator _struct
    attr attrs cattrs gmpy2 igraph numpy"""
)


def standing(module: str) -> Literal["ours", "pure", "watched", "unseen"]:
    """How the code of `module` is treated.

    `ours` is the prover and the model, and `pure` a library whose answers depend only on its
    arguments. The rest of Python's own library, and compiled code, is `unseen`. All else is
    `watched`: plugins, their helpers, and our own clock.
    """
    dotted = f"{module}."
    if module == "clinchkit" or dotted.startswith(_OURS):
        return "ours"
    if dotted.startswith(("numpy.random.", "_cython")):
        return "unseen"
    if dotted.startswith((*_PURE, "namedtuple_")):  # the home of each named tuple's `__new__`
        return "pure"
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    is_pythons = module.partition(".")[0] in sys.stdlib_module_names
    return "unseen" if is_pythons or file.endswith((".so", ".pyd")) else "watched"


def module_of(frame: FrameType) -> str:
    """attrs makes the code behind a `cached_property` in no module."""
    made_by_attrs = frame.f_code.co_filename.startswith("<attrs")
    return str(frame.f_globals.get("__name__", "attrs" if made_by_attrs else None))


def place(code: CodeType, line: int | None) -> str:
    """With no folder of this machine, as it goes into certificates."""
    path = PurePath(code.co_filename)
    name = f"{path.parent.name}/{path.name}" if path.stem == "__init__" else path.name
    return f"{name}, line {line}"


def blamed(deed: str, frame: FrameType | None, *, erratic: bool = False) -> Obstacle:
    """Names the innermost line of watched code, from `frame` outwards."""
    while frame and (
        standing(module_of(frame)) != "watched" or frame.f_code.co_filename.startswith("<attrs")
    ):
        frame = frame.f_back
    where = f" ({place(frame.f_code, frame.f_lineno)})" if frame else ""
    return Obstacle(f"the code {deed}{where}", erratic)
