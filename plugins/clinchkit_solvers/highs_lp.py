"""Linear programs by HiGHS, through its own binding: python-mip cannot load that on Windows."""

import math
import threading
from itertools import accumulate
from types import MappingProxyType
from typing import Any

from clinchkit import Basis, Declined
from clinchkit.toolkit import interruptibly
from clinchkit_solvers.float_lp import Engine, FloatSolver, Range, Row, loading

_SLOW = 50_000  # coefficients, past which a run may take minutes
_WITHOUT_OPTIMUM = ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible")


class _HighsModel(Engine):
    def __init__(self, variables: int, rows: list[Row]) -> None:
        with loading("highspy"):
            import highspy

        self._highs = highs = highspy.Highs()
        self._variables, self._costs = variables, dict[int, float]()
        highs.setOptionValue("output_flag", False)
        columns = variables + 1  # HiGHS does not solve a model with none
        highs.addVars(columns, [0.0] * columns, [math.inf] * columns)
        *starts, entries = accumulate([len(row.terms) for row in rows], initial=0)
        self._is_slow = entries > _SLOW
        highs.addRows(
            len(rows),
            [-math.inf if row.sense == "<=" else row.bound for row in rows],
            [math.inf if row.sense == ">=" else row.bound for row in rows],
            entries,
            starts,
            [index for row in rows for index in row.terms],
            [term for row in rows for term in row.terms.values()],
        )

    def minimise(self, costs: dict[int, float], ranges: dict[int, Range]) -> list[float] | None:
        highs = self._highs
        for index, cost in (dict.fromkeys(self._costs, 0.0) | costs).items():
            highs.changeColCost(index, cost)
        self._costs = costs
        for index, (low, high) in ranges.items():
            highs.changeColBounds(index, low, high)
        if self._is_slow:
            _run_interruptibly(highs)
        else:
            highs.run()
        if (status := highs.getModelStatus().name) in _WITHOUT_OPTIMUM:
            return None
        if status != "kOptimal":
            raise Declined(f"it stopped with the status {status.removeprefix('k')}")
        return list(highs.getSolution().col_value[: self._variables])

    def duals(self) -> list[float]:
        return list(self._highs.getSolution().row_dual)

    def basis(self) -> Basis | None:
        if not (basis := self._highs.getBasis()).valid:
            return None
        columns, rows = basis.col_status[: self._variables], basis.row_status
        return Basis(
            [index for index, status in enumerate(columns) if status.name == "kBasic"],
            [index for index, status in enumerate(rows) if status.name != "kBasic"],
        )


def _run_interruptibly(highs: Any) -> None:
    """HiGHS does not heed Ctrl-C, but asks now and then whether to stop."""
    stopped = threading.Event()
    highs.cbSimplexInterrupt.clear()
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stopped.is_set()))
    interruptibly(highs.run, stopped.set)


class Highs(FloatSolver):
    name = "highs"
    summary = "linear programs in floating point, by HiGHS"
    roles = MappingProxyType({"default": 1})
    engine = _HighsModel
