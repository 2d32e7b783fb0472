"""Truthful ad auctions for bidders with budgets, and a certifier for anyone's auction.

The public API is the names below and those in the `__all__` of `clinchkit.testing`,
`clinchkit.toolkit` and `clinchkit.toolkit.options`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from clinchkit.base.display import load_views_with

if TYPE_CHECKING:
    from clinchkit.analysis.comparing import compare
    from clinchkit.analysis.delivering import deliver
    from clinchkit.analysis.explaining import explain
    from clinchkit.analysis.sweeping import sweep
    from clinchkit.base.errors import ClinchError, Declined, InputError, PluginError, Refuted
    from clinchkit.base.notes import Note
    from clinchkit.base.version import __version__
    from clinchkit.certification.auditing import check
    from clinchkit.certification.certificate import Audit, Certificate, Result
    from clinchkit.certification.certifying import certify
    from clinchkit.certification.proofs.proving import prove
    from clinchkit.certification.solver_suites import certify_solver
    from clinchkit.certification.verifying import verify
    from clinchkit.formats.documents import load_market, load_outcome, save, to_json
    from clinchkit.host.case import Case, Finding
    from clinchkit.host.hooks import hookimpl
    from clinchkit.host.interfaces import (
        FlowSolver,
        LinearSolver,
        Mechanism,
        Options,
        PropertyChecker,
        Solver,
    )
    from clinchkit.host.lookup import get_checker, get_mechanism, get_solver
    from clinchkit.host.plugin_files import plugin_files
    from clinchkit.host.registry import register
    from clinchkit.host.running import run
    from clinchkit.host.solvers import KeptFlow
    from clinchkit.importing.bids import import_bids
    from clinchkit.model.bidder import Bidder
    from clinchkit.model.economy import Economy
    from clinchkit.model.generating import generate
    from clinchkit.model.market import Keyword, Market
    from clinchkit.model.outcome import Award, Outcome, Page, Sale, Share, WeightedPage
    from clinchkit.model.problems import (
        Arc,
        Constraint,
        FlowProblem,
        FlowSolution,
        LinearProgram,
        LinearSolution,
    )
    from clinchkit.views.charts import price_chart, reserve_chart, spend_chart, utility_chart
    from clinchkit.views.report import report

# Each is loaded on first use, so that a program pays only for what it calls.
_NAMES_IN = {
    "analysis.comparing": "compare",
    "analysis.delivering": "deliver",
    "analysis.explaining": "explain",
    "analysis.sweeping": "sweep",
    "base.errors": "ClinchError Declined InputError PluginError Refuted",
    "base.notes": "Note",
    "base.version": "__version__",
    "certification.auditing": "check",
    "certification.certificate": "Audit Certificate Result",
    "certification.certifying": "certify",
    "certification.proofs.proving": "prove",
    "certification.solver_suites": "certify_solver",
    "certification.verifying": "verify",
    "formats.documents": "load_market load_outcome save to_json",
    "host.case": "Case Finding",
    "host.hooks": "hookimpl",
    "host.interfaces": "FlowSolver LinearSolver Mechanism Options PropertyChecker Solver",
    "host.lookup": "get_checker get_mechanism get_solver",
    "host.plugin_files": "plugin_files",
    "host.registry": "register",
    "host.running": "run",
    "host.solvers": "KeptFlow",
    "importing.bids": "import_bids",
    "model.bidder": "Bidder",
    "model.economy": "Economy",
    "model.generating": "generate",
    "model.market": "Keyword Market",
    "model.outcome": "Award Outcome Page Sale Share WeightedPage",
    "model.problems": "Arc Constraint FlowProblem FlowSolution LinearProgram LinearSolution",
    "views.charts": "price_chart reserve_chart spend_chart utility_chart",
    "views.report": "report",
}
_HOME_OF = {name: module for module, names in _NAMES_IN.items() for name in names.split()}

load_views_with(lambda: import_module("clinchkit.views.registered"))

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'clinchkit' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"clinchkit.{_HOME_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOME_OF})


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
    "Economy",
    "Finding",
    "FlowProblem",
    "FlowSolution",
    "FlowSolver",
    "InputError",
    "KeptFlow",
    "Keyword",
    "LinearProgram",
    "LinearSolution",
    "LinearSolver",
    "Market",
    "Mechanism",
    "Note",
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
    "deliver",
    "explain",
    "generate",
    "get_checker",
    "get_mechanism",
    "get_solver",
    "hookimpl",
    "import_bids",
    "load_market",
    "load_outcome",
    "plugin_files",
    "price_chart",
    "prove",
    "register",
    "report",
    "reserve_chart",
    "run",
    "save",
    "spend_chart",
    "sweep",
    "to_json",
    "utility_chart",
    "verify",
]
