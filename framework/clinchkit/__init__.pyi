# The public names. `__init__.py` reads this file, and loads each name on first use.

from .analysis.comparing import compare
from .analysis.delivering import deliver
from .analysis.explaining import explain
from .analysis.sweeping import sweep
from .base.errors import ClinchError, Declined, InputError, PluginError, Refuted
from .base.notes import Note
from .base.version import __version__
from .certification.certificate import Audit, Certificate, Result
from .certification.certify import certify
from .certification.check import check
from .certification.proofs.proving import prove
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
from .host.running import run
from .host.solvers import KeptFlow
from .importing.bids import import_bids
from .model.bidder import Bidder
from .model.economy import Economy
from .model.generating import generate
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

__all__ = [
    "Arc",
    "Audit",
    "Award",
    "Basis",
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
    "Prior",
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
