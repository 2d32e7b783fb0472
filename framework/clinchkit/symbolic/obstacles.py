"""What ends a proof, and whose code is to blame."""

import sys
from functools import cache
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


_OURS = """
    base model symbolic certification formats.converter host.case host.interfaces host.lookup
    host.parameters host.registry host.running toolkit
"""
_PURE = """
    __future__ abc array bisect builtins collections contextlib copy copyreg dataclasses decimal
    enum fractions functools graphlib hashlib heapq itertools json logging math numbers operator re
    statistics string struct textwrap types typing warnings zlib attr attrs cattrs gmpy2 igraph
    numpy
"""
_IMPURE = "numpy.random"


@cache
def standing(module: str) -> Literal["ours", "pure", "watched", "unseen"]:
    """How the code of `module` is treated.

    `ours` is the prover and the model, and `pure` a library whose answers depend only on its
    arguments. The rest of Python's own library, and compiled code, is `unseen`. All else is
    `watched`: plugins, their helpers, and our own clock.
    """

    def within(packages: str, prefix: str = "") -> bool:
        return any(f"{module}.".startswith(f"{prefix}{each}.") for each in packages.split())

    if module == "clinchkit" or within(_OURS, "clinchkit."):
        return "ours"
    is_pythons = module.partition(".")[0] in sys.stdlib_module_names
    if (within(_PURE) and not within(_IMPURE)) or (is_pythons and within(_PURE, "_")):
        return "pure"
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    compiled = file.endswith((".so", ".pyd")) or module.startswith("_cython")
    return "unseen" if is_pythons or compiled or within(_IMPURE) else "watched"


def module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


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
