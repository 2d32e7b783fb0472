"""Runs code on plain amounts and then on unknown ones, and refuses what a path cannot record."""

import gc
import sys
from collections.abc import Callable, Mapping
from types import CodeType, FrameType, MappingProxyType
from typing import Any, NamedTuple

import attrs

from clinchkit.base.errors import ClinchError
from clinchkit.host.interfaces import Mechanism, PropertyChecker, Solver
from clinchkit.symbolic.algebra import Point
from clinchkit.symbolic.identity import IDENTITY_TEST, Sides, are_amounts, identity_tests
from clinchkit.symbolic.names import SEED, TYPE_TEST, line_naming, uses_of
from clinchkit.symbolic.obstacles import Obstacle, blamed, module_of, place, standing
from clinchkit.symbolic.path import Path
from clinchkit.symbolic.state import Named, State
from clinchkit.symbolic.unknown import Unknown, ratio_of

_PLUGINS, _ENTRIES = (Mechanism, Solver, PropertyChecker), ("decline", "run", "solve", "check")
_LOGS = ("logging", "warnings")
_REPEATABLE = (TYPE_TEST, IDENTITY_TEST, SEED)
_LOOP_ENDS = (StopIteration, GeneratorExit)


class Raised(NamedTuple):
    kind: str
    place: str


class Run(NamedTuple):
    """What a call gave, or else its `error`, with each exception and watched call on its way."""

    answer: Any
    error: ClinchError | None
    raised: list[Raised]
    calls: list[int]


class _Scan(NamedTuple):
    """`deeds` are the lines that would end the proof, or None for code that is not watched.

    What happens under code that stands `aside`, an import or a log entry, is no part of the run.
    """

    code: CodeType  # kept, so that its id stays its own
    deeds: dict[int | None, str] | None
    aside: bool = False
    identities: Mapping[int, list[Sides]] = MappingProxyType({})


class Watch:
    """Traces the runs of some plugins, given with their settings in `roots`."""

    def __init__(self, roots: Named) -> None:
        self._state = State()
        self._state.include(roots)
        self._codes: list[CodeType] = []  # those that were watched
        self._scans: dict[int, _Scan] = {}
        self._modules = len(sys.modules)
        self._aside = False
        self._obstacle: Obstacle | None = None
        self._raised: list[Raised] = []
        self._calls: list[int] = []

    def run(self, call: Callable[[], Any]) -> Run:
        """Raises Obstacle if a line that ran could see or keep more than its arguments."""
        if self._modules != len(sys.modules):  # a late import brings more in reach
            self._modules, self._scans = len(sys.modules), {}
        answer, error = None, None
        self._obstacle, self._raised, self._calls, self._aside = None, [], [], False
        before, collecting = sys.gettrace(), gc.isenabled()
        gc.disable()  # or the finalizers of others' garbage would count as part of the run
        sys.settrace(self._on_call)
        try:
            answer = call()
        except ClinchError as failure:
            error = failure
        except Obstacle as obstacle:
            self._obstacle = self._obstacle or obstacle
        finally:
            traced = sys.gettrace() == self._on_call  # Python drops a tracer that fails
            sys.settrace(before)
            if collecting:
                gc.enable()
        if obstacle := self._obstacle or self._kept_state():  # type: ignore[misc]
            raise obstacle
        if not traced:
            raise Obstacle("the code could not be traced to its end")
        return Run(answer, error, self._raised, self._calls)

    def mirror(self, plain: Run, call: Callable[[], Any], path: Path) -> Any:
        """What `call` gives on unknowns. It must go as the `plain` run at the path's point did."""
        run = self.run(call)
        if path.obstacle:
            raise path.obstacle
        if extra := [each for each in run.raised if each not in plain.raised]:
            kind, where = extra[0]
            raise Obstacle(f"the code needs a plain number, and raises {kind} without ({where})")
        ways = [(each.calls, each.raised, type(each.error)) for each in (run, plain)]
        if ways[0] != ways[1] or not _agrees(run.answer, plain.answer, path.point):
            raise Obstacle("the code goes one way on plain amounts, and another on unknowns", True)
        return run.answer

    def _kept_state(self) -> Obstacle | None:
        if not (fault := self._state.fault()):
            return None
        line = line_naming(fault.name, self._codes)
        return Obstacle(f"the code {fault.deed}" + (f" ({place(*line)})" if line else ""), True)

    def _on_call(self, frame: FrameType, event: str, argument: object) -> Any:
        if self._aside:
            return None
        code = frame.f_code
        if (scan := self._scans.get(id(code))) is None:
            scan = self._scans[id(code)] = self._scan(frame)
        if scan.aside:
            self._aside = True
            return self._on_aside
        if scan.deeds is None:
            return None
        if code.co_name in _ENTRIES:  # one plugin may find another in the registry
            given = frame.f_locals.items()
            self._state.include([(name, x) for name, x in given if issubclass(type(x), _PLUGINS)])
        self._calls.append(code.co_firstlineno)
        frame.f_trace_lines = bool(scan.deeds or scan.identities)
        return self._on_step

    def _on_aside(self, frame: FrameType, event: str, argument: object) -> Any:
        self._aside = event != "return"
        return self._on_aside

    def _on_step(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "line":
            if not self._obstacle and (deed := _deed_at(frame, self._scans[id(frame.f_code)])):
                self._obstacle = blamed(deed, frame, erratic=deed not in _REPEATABLE)
        elif event == "exception" and not issubclass(argument[0], _LOOP_ENDS):
            self._raised.append(Raised(argument[0].__name__, place(frame.f_code, frame.f_lineno)))
        return self._on_step

    def _scan(self, frame: FrameType) -> _Scan:
        code, module = frame.f_code, module_of(frame)
        if standing(module) != "watched":
            return _Scan(code, None, aside=code.co_name == "_find_and_load" or module in _LOGS)
        uses = uses_of(code, frame.f_globals, frame.f_builtins)
        self._codes.append(code)
        self._state.include(uses.objects + [(each.__name__, each) for each in uses.modules])
        self._state.include_code(code, frame.f_globals)
        return _Scan(code, uses.deeds, identities=identity_tests(code))


def _deed_at(frame: FrameType, scan: _Scan) -> str | None:
    """A deed that the bytecode gives no line counts on every line."""
    if scan.deeds and (deed := scan.deeds.get(frame.f_lineno) or scan.deeds.get(None)):
        return deed
    return IDENTITY_TEST if are_amounts(scan.identities.get(frame.f_lineno, ()), frame) else None


def _agrees(symbolic: Any, plain: Any, point: Point) -> bool:
    if type(symbolic) is Unknown:
        return bool(ratio_of(symbolic).at(point) == plain)
    if attrs.has(type(symbolic)) and type(symbolic) is type(plain):
        names = attrs.fields_dict(type(plain))
        return all(_agrees(getattr(symbolic, x), getattr(plain, x), point) for x in names)
    if isinstance(symbolic, dict) and isinstance(plain, dict):
        return _agrees([*symbolic.items()], [*plain.items()], point)
    if isinstance(symbolic, tuple | list) and isinstance(plain, tuple | list):
        pairs = zip(symbolic, plain, strict=False)
        return len(symbolic) == len(plain) and all(_agrees(*pair, point) for pair in pairs)
    return bool(symbolic == plain)
