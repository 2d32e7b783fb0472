"""Truthful ad auctions for bidders with budgets, and a certifier for anyone's auction.

The public API is the names below and those in the `__all__` of `clinchkit.testing`,
`clinchkit.toolkit` and `clinchkit.toolkit.options`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from clinchkit.case import Case, Finding
from clinchkit.errors import ClinchError, Declined, InputError, PluginError, Refuted
from clinchkit.formats.documents import load_market, load_outcome, save, to_json
from clinchkit.generating import generate
from clinchkit.hooks import hookimpl
from clinchkit.interfaces import (
    FlowSolver,
    LinearSolver,
    Mechanism,
    Options,
    PropertyChecker,
    Solver,
)
from clinchkit.lookup import get_checker, get_mechanism, get_solver
from clinchkit.market import Bidder, Keyword, Market
from clinchkit.outcome import Award, Outcome, Page, Sale, Share, WeightedPage
from clinchkit.problems import (
    Arc,
    Constraint,
    FlowProblem,
    FlowSolution,
    LinearProgram,
    LinearSolution,
)
from clinchkit.registry import register
from clinchkit.running import run
from clinchkit.version import __version__

if TYPE_CHECKING:
    from clinchkit.analysis.comparing import compare
    from clinchkit.certification.auditing import check
    from clinchkit.certification.certificate import Audit, Certificate, Result
    from clinchkit.certification.certifying import certify
    from clinchkit.certification.solver_suites import certify_solver
    from clinchkit.certification.verifying import verify
    from clinchkit.importing.bids import import_bids

# Loaded on first use, so that running an auction does not pay for them.
_LATE = {
    "Audit": "certification.certificate",
    "Certificate": "certification.certificate",
    "Result": "certification.certificate",
    "certify": "certification.certifying",
    "certify_solver": "certification.solver_suites",
    "check": "certification.auditing",
    "compare": "analysis.comparing",
    "import_bids": "importing.bids",
    "verify": "certification.verifying",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(f"module 'clinchkit' has no attribute {name!r}")
        return getattr(import_module(f"clinchkit.{_LATE[name]}"), name)


__all__ = [
    "Arc",
    "Audit",
    "Award",
    "Bidder",
    "Case",
    "Certificate",
    "ClinchError",
    "Constraint",
    "Declined",
    "Finding",
    "FlowProblem",
    "FlowSolution",
    "FlowSolver",
    "InputError",
    "Keyword",
    "LinearProgram",
    "LinearSolution",
    "LinearSolver",
    "Market",
    "Mechanism",
    "Options",
    "Outcome",
    "Page",
    "PluginError",
    "PropertyChecker",
    "Refuted",
    "Result",
    "Sale",
    "Share",
    "Solver",
    "WeightedPage",
    "__version__",
    "certify",
    "certify_solver",
    "check",
    "compare",
    "generate",
    "get_checker",
    "get_mechanism",
    "get_solver",
    "hookimpl",
    "import_bids",
    "load_market",
    "load_outcome",
    "register",
    "run",
    "save",
    "to_json",
    "verify",
]
