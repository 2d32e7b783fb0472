"""Runs code on plain amounts and then on unknown ones, and refuses what a path cannot record."""

import gc
import logging
import sys
from collections.abc import Callable, Iterable, Mapping
from types import CodeType, FrameType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

import attrs

from clinchkit.base.errors import ClinchError
from clinchkit.host.interfaces import Mechanism, PropertyChecker, Solver
from clinchkit.symbolic.atoms import Point
from clinchkit.symbolic.bytecode import SEED, line_naming, uses_of
from clinchkit.symbolic.obstacles import Obstacle, blamed, place
from clinchkit.symbolic.path import Path
from clinchkit.symbolic.purity import TYPE_TEST, deed_of_call, module_of, standing
from clinchkit.symbolic.source import Sides, identity_tests, seen_sides
from clinchkit.symbolic.stand_ins import STAND_INS, Int, standing_in
from clinchkit.symbolic.state import Named, State
from clinchkit.symbolic.unknown import Unknown, ratio_of

_PLUGINS, _ENTRIES = (Mechanism, Solver, PropertyChecker), ("decline", "run", "solve", "check")
_ASIDE = ("logging", "warnings", "clinchkit.host.registry", "clinchkit.host.plugin_files")
_IDENTITY_TEST = "compares amounts with `is`, in place of `==`"
_REPEATABLE = (TYPE_TEST, _IDENTITY_TEST, SEED)
_COMMON_OWNERS = (ModuleType, list, dict, set, str, int)  # of compiled functions; to save time
_LOOP_ENDS = (StopIteration, GeneratorExit)


class Raised(NamedTuple):
    kind: str
    place: str


class Run(NamedTuple):
    """What a call gave, or else its `error`, with each exception and watched call on its way."""

    answer: Any
    error: ClinchError | None
    raised: list[Raised]
    calls: list[CodeType]

    @property
    def place(self) -> str:
        """That of the last watched function that it called."""
        return place(self.calls[-1]) if self.calls else ""


class _Scan(NamedTuple):
    """`deeds` are the lines that would end the proof, or None for code that is not watched.

    What happens under code that stands `aside` is no part of the run: an import, a log entry, or
    the search for a plugin by its name.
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
        self._namespaces: dict[int, dict[str, Any]] = {}  # those that need stand-ins
        self._aside = False
        self._obstacle: Obstacle | None = None
        self._raised: list[Raised] = []
        self._calls: list[CodeType] = []

    def run(self, call: Callable[[], Any], namespaces: Iterable[dict[str, Any]] = ()) -> Run:
        """Raises Obstacle if a line that ran could see or keep more than its arguments."""
        answer, error = None, None
        self._obstacle, self._raised, self._calls, self._aside = None, [], [], False
        before = sys.gettrace(), sys.getprofile()
        gc.disable()  # or the finalizers of others' garbage would count as part of the run
        with standing_in(namespaces):
            if self._state.reaches_graphs and not namespaces:  # a mirror makes the same calls
                sys.setprofile(self._on_compiled)
            sys.settrace(self._on_call)
            try:
                answer = call()
            except ClinchError as failure:
                error = failure
            except Obstacle as obstacle:
                self._obstacle = self._obstacle or obstacle
            finally:
                traced = sys.gettrace() == self._on_call  # Python drops a tracer that fails
                sys.settrace(before[0])
                sys.setprofile(before[1])
                gc.enable()
        run = Run(answer, error, self._raised, self._calls)
        if stop := self._kept_state() or self._obstacle:
            raise stop
        if not traced:
            raise Obstacle("the code could not be traced to its end", "untraceable", run.place)
        return run

    def mirror(self, plain: Run, call: Callable[[], Any], path: Path) -> Any:
        """What `call` gives on unknowns. It must go as the `plain` run at the path's point did."""
        run = self.run(call, self._namespaces.values())
        if path.obstacle:
            raise path.obstacle
        if extra := [each for each in run.raised if each not in plain.raised]:
            kind, where = extra[0]
            reason = f"the code needs a plain number, and raises {kind} without"
            raise Obstacle(reason, "untraceable", where)
        ways = [(each.calls, each.raised, type(each.error)) for each in (run, plain)]
        if ways[0] != ways[1] or not _agrees(run.answer, plain.answer, path.point):
            reason = "the code goes one way on plain amounts, and another on unknowns"
            raise Obstacle(reason, "erratic", _parting(run, plain))
        return run.answer

    def _kept_state(self) -> Obstacle | None:
        if not (fault := self._state.fault()):
            return None
        line = line_naming(fault.name, self._codes) or next(((x, None) for x in self._codes), None)
        return Obstacle(f"the code {fault.deed}", "erratic", place(*line) if line else "")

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
        self._calls.append(code)
        frame.f_trace_lines = bool(scan.deeds or scan.identities)
        return self._on_step

    def _on_compiled(self, frame: FrameType, event: str, function: Any) -> None:
        if (
            event == "c_call"
            and type(getattr(function, "__self__", None)) not in _COMMON_OWNERS
            and (deed := deed_of_call(function))
        ):
            self._obstacle = self._obstacle or blamed(deed, frame, "erratic")

    def _on_aside(self, frame: FrameType, event: str, argument: object) -> Any:
        self._aside = event != "return"
        if not self._aside and issubclass(type(argument), logging.Logger):
            self._state.include([("logger", argument)])
        return self._on_aside

    def _on_step(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "line":
            if deed := _deed_at(frame, self._scans[id(frame.f_code)]):
                kind = "untraceable" if deed in _REPEATABLE else "erratic"
                self._obstacle = self._obstacle or blamed(deed, frame, kind)
                raise self._obstacle
        elif event == "exception" and not issubclass(argument[0], _LOOP_ENDS):
            self._raised.append(Raised(argument[0].__name__, place(frame.f_code, frame.f_lineno)))
        return self._on_step

    def _scan(self, frame: FrameType) -> _Scan:
        code, module = frame.f_code, module_of(frame)
        if standing(module) != "watched":
            return _Scan(code, None, aside=code.co_name == "_find_and_load" or module in _ASIDE)
        uses = uses_of(code, frame.f_globals, frame.f_builtins)
        self._codes.append(code)
        self._state.include(uses.objects + [(each.__name__, each) for each in uses.modules])
        self._state.include_code(code, frame.f_globals)
        if self._state.reaches_graphs:
            sys.setprofile(self._on_compiled)
        if STAND_INS.keys() & code.co_names:
            self._namespaces[id(frame.f_globals)] = frame.f_globals
        return _Scan(code, uses.deeds, identities=identity_tests(code))


def _deed_at(frame: FrameType, scan: _Scan) -> str | None:
    """A deed that the bytecode gives no line counts on every line."""
    if scan.deeds and (deed := scan.deeds.get(frame.f_lineno) or scan.deeds.get(None)):
        return deed
    for sides in seen_sides(scan.identities.get(frame.f_lineno, ()), frame):
        if any(each is Int for each in sides):
            return TYPE_TEST
        if sides and all(type(each) is Unknown for each in sides):
            return _IDENTITY_TEST
    return None


def _parting(one: Run, other: Run) -> str:
    """The place of the last call that the two have in common, or of the first if that is all."""
    shared = 0
    while (
        shared < min(len(one.calls), len(other.calls)) and one.calls[shared] is other.calls[shared]
    ):
        shared += 1
    calls = one.calls[: shared if one.calls != other.calls else 1]
    return place(calls[-1]) if calls else ""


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
