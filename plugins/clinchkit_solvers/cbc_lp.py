"""Linear programs by CBC, through python-mip."""

import threading
from importlib import import_module
from types import MappingProxyType

from clinchkit import Declined
from clinchkit_solvers.floating import Engine, FloatSolver, Range, Row, loading
from clinchkit_solvers.silencing import silenced

_LOCK = threading.RLock()  # CBC's globals and C's standard output belong to the whole process


class _CbcModel(Engine):
    def __init__(self, variables: int, rows: list[Row]) -> None:
        with _LOCK, loading("python-mip's CBC"):
            import mip

            if not import_module("mip.cbc").has_cbc:
                raise OSError("its shared library was not found")
        self._mip, self._warm = mip, False
        with _LOCK, silenced():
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
        with _LOCK, silenced():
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


class Cbc(FloatSolver):
    name = "cbc"
    summary = "linear programs in floating point, by CBC through python-mip"
    roles = MappingProxyType({"default": 2})
    engine = _CbcModel
