"""Linear programs by CBC, through python-mip."""

import os
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from importlib import import_module
from types import MappingProxyType
from typing import Any

from clinchkit import Declined
from clinchkit_solvers.float_lp import Engine, FloatSolver, Range, Row, loading

_LOCK = threading.RLock()  # CBC's globals and C's standard output belong to the whole process


class _CbcModel(Engine):
    def __init__(self, variables: int, rows: list[Row]) -> None:
        with _LOCK, loading("python-mip's CBC"):
            import mip

            if not import_module("mip.cbc").has_cbc:
                raise OSError("its shared library was not found")
        self._mip, self._warm = mip, False
        with _LOCK, _silenced():
            self._model = mip.Model(solver_name="cbc")
            self._model.verbose = 0
            self._x = [self._model.add_var() for _ in range(variables)]
            # A spare variable and row: mip refuses a model with no columns, and CBC with no rows.
            self._model.add_constr(self._model.add_var() <= 1)
            for row in rows:
                terms = {self._x[index]: term for index, term in row.terms.items()}
                sense = row.sense[0]
                self._model.add_constr(mip.LinExpr(expr=terms, const=-row.bound, sense=sense))

    def __del__(self) -> None:
        """A mip model and its solver refer to each other, so C's memory would outlive them."""
        if (model := getattr(self, "_model", None)) is not None:
            model.solver = None

    def minimise(self, costs: dict[int, float], ranges: dict[int, Range]) -> list[float] | None:
        mip = self._mip
        with _LOCK, _silenced():
            for index, (low, high) in ranges.items():
                variable = self._x[index]
                variable.lb = -mip.INF  # or the two could cross on the way
                variable.ub, variable.lb = high, low
            self._model.objective = mip.LinExpr(expr={self._x[i]: costs[i] for i in costs})
            # CBC starts from its last basis only when it is told to relax.
            status = self._model.optimize(relax=self._warm).name
        self._warm = True
        if status in ("INFEASIBLE", "UNBOUNDED"):
            return None
        if status != "OPTIMAL":
            raise Declined(f"it stopped with the status {status}")
        return [variable.x for variable in self._x]

    def duals(self) -> list[float]:
        """python-mip tells no basis."""
        with _LOCK, _silenced():
            return [row.pi or 0.0 for row in self._model.constrs][1:]


class Cbc(FloatSolver):
    name = "cbc"
    summary = "linear programs in floating point, by CBC through python-mip"
    roles = MappingProxyType({"default": 2})
    engine = _CbcModel


def _silenced() -> AbstractContextManager[None]:
    """CBC prints whatever its log level says. Only one thread may be in here at a time."""
    return _without_c_stream() if _has_glibc() else _without_descriptor()


@cache
def _has_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"


@contextmanager
def _without_c_stream() -> Iterator[None]:
    """glibc lets C's `stdout` be replaced. Python does not use it, so other threads still print."""
    stdout, nowhere = _c_streams()
    saved, stdout.value = stdout.value, nowhere
    try:
        yield
    finally:
        stdout.value = saved


@cache
def _c_streams() -> tuple[Any, int]:
    """The variable `stdout`, and a stream that is never closed: CBC's models hold on to it."""
    import ctypes

    libc = ctypes.CDLL(None)
    libc.fopen.restype = ctypes.c_void_p
    return ctypes.c_void_p.in_dll(libc, "stdout"), libc.fopen(os.fsencode(os.devnull), b"we")


@contextmanager
def _without_descriptor() -> Iterator[None]:
    """Elsewhere the whole process is silent meanwhile."""
    if sys.__stdout__ is not None:
        sys.__stdout__.flush()
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.pythonapi.fflush(None)  # or C's buffer would reach the real output later
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
