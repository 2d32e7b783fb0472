"""The three things a plugin can supply: a Mechanism, a Solver and a PropertyChecker."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from types import MappingProxyType
from typing import Any, Generic, TypeAlias, TypeVar

import attrs

from clinchkit.host.case import Case, Finding, Goods
from clinchkit.host.prior import Prior
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome
from clinchkit.model.problems import FlowProblem, FlowSolution, LinearProgram, LinearSolution
from clinchkit.model.variants import ValueRule

Problem = TypeVar("Problem")
Solution = TypeVar("Solution")

Progress: TypeAlias = Callable[[int, int], None]
"""Called now and then with the work done and the most there can be."""


_NO_ROLES: Mapping[str, int] = MappingProxyType({})


class Solver(ABC, Generic[Problem, Solution]):
    """A back end for one `kind` of problem."""

    name: str
    kind: str
    summary: str = ""
    roles: Mapping[str, int] = _NO_ROLES
    """With a rank, lowest first. `default`: it solves its kind where nobody names a solver.
    `fast-path`: a mechanism takes only its first and last flows from it, and does the rest itself.
    """

    @abstractmethod
    def solve(self, problem: Problem) -> Solution:
        """Answer rightly, or raise Declined with the reason."""

    def keep(self, problem: Problem, solution: Solution) -> Any:
        """Optional: what answers the later problems of a run, which differ little from this one.

        A flow back end returns a `KeptFlow`. An LP back end returns a function like `solve`, for
        programs with the same `constraints`. With None, `solve` gets every problem.
        """
        return None


class FlowSolver(Solver[FlowProblem, FlowSolution]):
    """A back end for maximum flows."""

    kind = "flow"


class LinearSolver(Solver[LinearProgram, LinearSolution]):
    """A back end for linear programs."""

    kind = "lp"


@attrs.frozen(kw_only=True)
class Options:
    """How the user wants a mechanism run; see `clinchkit.run`."""

    solver: Solver[Any, Any] | None = None
    solver_is_default: bool = False
    """Nobody named `solver`, so a mechanism may use another, and name it in the outcome."""
    base: "Mechanism | None" = None
    seed: int | None = None
    draws: int = 1
    exact: bool = False
    ledger: bool = False
    progress: Progress | None = None
    value: ValueRule | None = None
    start: int = 0
    """Which of the mechanism's `starts` to search from."""
    parameters: Any = None
    """An instance of the mechanism's `Parameters`, or of its base's if it has none."""


class Mechanism(ABC):
    """An auction: a rule from markets to outcomes."""

    name: str
    summary: str = ""
    goods: Goods = "divisible"
    spec: str | Mapping[str, Any] | None = None
    """The spec it promises to meet, or its name; by default, the built-in one for its goods."""
    prior: Prior | None = None
    """The only types that it takes, if it was made for those alone. Lies are judged over these."""
    uses_tick: bool = False
    """Whether it rounds values down to the tick, so that only reports on the grid matter."""
    solver_kinds: tuple[str, ...] = ()
    default_solver: str | None = None
    accepts: frozenset[str] = frozenset()
    """Which of the options `base`, `draws` and `ledger` it honours; the others are refused."""
    features: Collection[str] = frozenset()
    """Which features it understands, such as `quality`. A market that needs another is declined."""
    starts: int = 1
    """Where a search can end at several outcomes, how many values of `options.start` to try."""
    Parameters: Any = None
    """An attrs class of its settings, which arrive as `options.parameters`."""
    roles: Mapping[str, int] = _NO_ROLES
    """What it is chosen for, each with a rank, lowest first.

    `default`: it runs where no mechanism is named. `baseline`: comparisons include it.
    `forecast`: they include it too, and it models how bidders would bid. `reference`: its spec
    is the default one for its goods.
    """

    def decline(self, market: Market) -> str | None:
        """Why it cannot take `market`, or None if it can."""
        return None

    @abstractmethod
    def run(self, market: Market, options: Options) -> Outcome:
        """Allocate and charge. `Outcome.of` does the bookkeeping."""


class PropertyChecker(ABC):
    """A test of one property, on one case at a time."""

    name: str
    summary: str = ""
    features: Collection[str] = frozenset()
    """Which features it understands, such as `quality`. With another, it does not apply."""
    Parameters: Any = None
    """An attrs class of its settings, which arrive as `case.parameters`."""
    roles: Mapping[str, int] = _NO_ROLES
    """With a rank, lowest first. `default`: audits check it unless told otherwise.
    `worked-cases`: it compares an outcome with the one that a spec lists. `truthfulness`: no lie
    about a value gains more than `epsilon`; a proof decides this itself, and has the checker
    confirm a lie through `case.lies`.
    """

    @abstractmethod
    def check(self, case: Case) -> Finding:
        """Judge `case`. The same case must always give the same finding."""
