# The public names. `__init__.py` reads this file, and loads each name on first use.

from .analysis.bids import WhatIf
from .analysis.columns import ByBidder, Column, Comparison
from .analysis.comparison import compare
from .analysis.delivery import Delivery, Receipt, deliver
from .analysis.explanation import Explanation, explain
from .analysis.points import Noise, Point
from .analysis.ranges import AwardRange, Ranges, Spread
from .analysis.reserves import Advice, Cliff
from .analysis.sweep import Sweep, sweep
from .base.errors import ClinchError, Declined, InputError, PluginError, Refuted
from .base.notes import Note
from .base.version import __version__
from .certification.certificate import Audit, Certificate, Coverage, Result
from .certification.certify import certify
from .certification.check import check
from .certification.proofs.prove import prove
from .certification.solver_suites import certify_solver
from .certification.verify import verify
from .formats.documents import load_market, load_outcome, save, to_json
from .host.case import Case, Finding
from .host.hooks import hookimpl
from .host.interfaces import (
    FlowSolver,
    LinearSolver,
    Mechanism,
    Options,
    PropertyChecker,
    Solver,
)
from .host.lookup import get_checker, get_mechanism, get_solver
from .host.plugin_files import plugin_files
from .host.prior import Prior
from .host.registry import register
from .host.runner import run
from .host.solvers import KeptFlow
from .importing.bids import Imported, import_bids
from .logs.audit import Account, Example, LogAudit, Placing, audit_log
from .logs.tally import LogFault
from .model.bidder import Bidder
from .model.economy import Economy
from .model.generator import generate
from .model.market import Keyword, Market
from .model.outcome import Award, Outcome, Page, Sale, Share, WeightedPage
from .model.problems import (
    Arc,
    Basis,
    Constraint,
    FlowProblem,
    FlowSolution,
    LinearProgram,
    LinearSolution,
)
from .views.charts import price_chart, reserve_chart, spend_chart, utility_chart
from .views.report import report
from .views.walkthrough import walkthrough

__all__ = [
    "Account",
    "Advice",
    "Arc",
    "Audit",
    "Award",
    "AwardRange",
    "Basis",
    "Bidder",
    "ByBidder",
    "Case",
    "Certificate",
    "Cliff",
    "ClinchError",
    "Column",
    "Comparison",
    "Constraint",
    "Coverage",
    "Declined",
    "Delivery",
    "Economy",
    "Example",
    "Explanation",
    "Finding",
    "FlowProblem",
    "FlowSolution",
    "FlowSolver",
    "Imported",
    "InputError",
    "KeptFlow",
    "Keyword",
    "LinearProgram",
    "LinearSolution",
    "LinearSolver",
    "LogAudit",
    "LogFault",
    "Market",
    "Mechanism",
    "Noise",
    "Note",
    "Options",
    "Outcome",
    "Page",
    "Placing",
    "PluginError",
    "Point",
    "Prior",
    "PropertyChecker",
    "Ranges",
    "Receipt",
    "Refuted",
    "Result",
    "Sale",
    "Share",
    "Solver",
    "Spread",
    "Sweep",
    "WeightedPage",
    "WhatIf",
    "__version__",
    "audit_log",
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
    "walkthrough",
]
