"""The errors a user can meet, each with the exit status that `clinch` gives it.

A message names an argument as `max_runs=` or `solver=highs`, in backticks, and never a flag: the
command line spells those its own way (see base/flags.py).
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

in_plugin = ContextVar("in_plugin", default=False)
"""Whether the code that is running was called under `blaming`."""


class ClinchError(Exception):
    """Base of every error that clinchkit raises on purpose.

    One that is raised with a `Note` for its message has that note's `kind` and `facts`.
    """

    status = 2

    @property
    def kind(self) -> str:
        return getattr(self.args[0], "kind", "") if self.args else ""

    @property
    def facts(self) -> Mapping[str, Any]:
        return getattr(self.args[0], "facts", {}) if self.args else {}


class InputError(ClinchError, ValueError):
    """Bad input: what is wrong and its cure, at a `place` in a `source`."""

    def __init__(self, problem: str, place: str = "", source: str = "") -> None:
        super().__init__(problem, place, source)
        self.problem, self.place, self.source = problem, place, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.problem) if part)

    def under(self, parent: str) -> "InputError":
        """The same error, seen from one level further out."""
        dot = "." if self.place and not self.place.startswith("[") else ""
        return InputError(self.problem, f"{parent}{dot}{self.place}", self.source)


class NotANumber(InputError):
    """NaN, infinity or something else in place of an amount."""


class Declined(ClinchError):
    """A mechanism or solver cannot take this problem; the message says why."""


class OutOfRuns(Declined):
    """A checker asked for more reruns than the user allows."""


class PluginError(ClinchError):
    """A plugin, a solver or an outside program failed."""

    status = 3


class Refuted(ClinchError):
    """A certificate does not show what it claims."""

    status = 1


@contextmanager
def reading(source: str) -> Iterator[None]:
    """Name `source` in any InputError that has no source yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, error.place, error.source or source) from None


@contextmanager
def blaming(culprit: str) -> Iterator[None]:
    """Turn a crash in a plugin's code into a PluginError that names it."""
    token = in_plugin.set(True)
    try:
        yield
    except (ClinchError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{culprit} failed: {describe_crash(error)}") from error
    finally:
        in_plugin.reset(token)


def describe_crash(error: BaseException) -> str:
    """One line in place of a traceback: the error, and the line that raised it."""
    text = f"{type(error).__name__}: {error}"
    trace = error.__traceback__
    while trace is not None and trace.tb_next is not None:
        trace = trace.tb_next
    if trace is None or trace.tb_frame.f_code.co_filename.startswith("<"):
        return text
    return f"{text} ({trace.tb_frame.f_code.co_filename}, line {trace.tb_lineno})"


@contextmanager
def needing_extra(extra: str, package: str | None = None) -> Iterator[None]:
    """Wrap the late import of a library that only the extra `extra` of `package` installs.

    By default the package is the one whose code has the import.
    """
    try:
        yield
    except ModuleNotFoundError as error:
        package = package or _importing_package(error)
        cure = f'run: pip install "{package}[{extra}]"'
        if package == "clinchkit":
            cure = f'in clinchkit\'s source folder, run: pip install ".[{extra}]"'
        elif package is None:
            cure = f"install it, or the plugin's extra `{extra}`"
        raise PluginError(f"this needs {error.name}, which is not installed; {cure}") from None


def _importing_package(error: BaseException) -> str | None:
    from importlib.metadata import entry_points
    from traceback import walk_tb

    frames = [frame for frame, _ in walk_tb(error.__traceback__)]
    module = frames[1].f_globals.get("__name__", "").partition(".")[0]  # the first is ours
    for point in entry_points(group="clinchkit"):
        if point.dist and module == point.module.partition(".")[0]:
            return point.dist.name
    return "clinchkit" if module == "clinchkit" else None
