"""Conformance in your own test suite: one assertion, or a test for each property."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from clinchkit.certification.certificate import Certificate, unmet
from clinchkit.certification.certify import certify
from clinchkit.certification.solver_suites import PROPERTIES, certify_solver, suite_for
from clinchkit.certification.spec import SpecSource, default_spec, load_spec
from clinchkit.host.lookup import MechanismRef, SolverRef, get_solver
from clinchkit.views.verdicts import describe

__all__ = [
    "assert_conforms",
    "assert_solver_conforms",
    "parametrize_with_spec",
    "parametrize_with_suite",
]


def assert_conforms(
    mechanism: MechanismRef | None = None, spec: SpecSource | None = None, **options: Any
) -> None:
    """Raise AssertionError, with the witnesses, unless `certify` passes with these arguments."""
    _assert_passed(certify(mechanism, spec, **options))


def assert_solver_conforms(solver: SolverRef) -> None:
    """Raise AssertionError unless `certify_solver` passes."""
    _assert_passed(certify_solver(solver))


def parametrize_with_spec(
    mechanism: MechanismRef | None = None, spec: SpecSource | None = None, **options: Any
) -> Callable[[Any], Any]:
    """A pytest decorator that makes a named test of each property. The spec runs once."""
    names = [each.name for each in load_spec(spec or default_spec(mechanism)).properties]
    return _parametrize(names, lambda: certify(mechanism, spec, **options))


def parametrize_with_suite(solver: SolverRef) -> Callable[[Any], Any]:
    """The same for a solver and the suite of its kind."""
    names = PROPERTIES if suite_for(get_solver(solver)) else (None,)
    return _parametrize(names, lambda: certify_solver(solver))


def _parametrize(
    names: Sequence[str | None], run: Callable[[], Certificate]
) -> Callable[[Any], Any]:
    import pytest

    once = cache(run)
    checks = [lambda name=name: _assert_passed(once(), name) for name in names]
    return pytest.mark.parametrize("check", checks, ids=[name or "spec" for name in names])


def _assert_passed(certificate: Certificate, only: str | None = None) -> None:
    __tracebackhide__ = True
    if failed := unmet(each for each in certificate.results if only in (None, each.property)):
        raise AssertionError("\n".join(map(describe, failed)))
