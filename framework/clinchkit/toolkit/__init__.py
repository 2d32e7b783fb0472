"""Building blocks for plugins. The built-in ones use nothing beyond this and `clinchkit`."""

from clinchkit.base.amounts import Fast, format_short, to_amount, to_fast, to_fraction
from clinchkit.base.errors import OutOfRuns, needing_extra
from clinchkit.base.text import quote
from clinchkit.clinching.back_ends import RepairedFlow, fill
from clinchkit.clinching.clock import Clock, Rounding, Supply
from clinchkit.clinching.entrants import Entrants
from clinchkit.clinching.fast.clock import ScreenedClock
from clinchkit.clinching.flow import Flow, Pool
from clinchkit.clinching.paths import Detour
from clinchkit.clinching.routing import Routing
from clinchkit.clinching.shares import mix_slots
from clinchkit.formats.converter import fingerprint, from_data
from clinchkit.formats.documents import load
from clinchkit.formats.files import write_text
from clinchkit.formats.shipped import shipped_specs
from clinchkit.host.runner import default_solver
from clinchkit.host.solvers import solve, solve_series
from clinchkit.model.allocations import Allocations
from clinchkit.model.dice import Dice
from clinchkit.model.effort import affordable_runs, size_of
from clinchkit.model.pricing_rule import Candidate, Fault, PricingRule, RuleName
from clinchkit.model.quotas import QuotaSampler
from clinchkit.model.variants import renamed, rescaled, twins, with_value_on
from clinchkit.symbolic.interrupts import interruptibly
from clinchkit.views.figures import new_chart
from clinchkit.views.tables import format_table, paragraph

FlowSupply = Routing
"""Another name for `Routing`."""

__all__ = [
    "Allocations",
    "Candidate",
    "Clock",
    "Detour",
    "Dice",
    "Entrants",
    "Fast",
    "Fault",
    "Flow",
    "FlowSupply",
    "OutOfRuns",
    "Pool",
    "PricingRule",
    "QuotaSampler",
    "RepairedFlow",
    "Rounding",
    "Routing",
    "RuleName",
    "ScreenedClock",
    "Supply",
    "affordable_runs",
    "default_solver",
    "fill",
    "fingerprint",
    "format_short",
    "format_table",
    "from_data",
    "interruptibly",
    "load",
    "mix_slots",
    "needing_extra",
    "new_chart",
    "paragraph",
    "quote",
    "renamed",
    "rescaled",
    "shipped_specs",
    "size_of",
    "solve",
    "solve_series",
    "to_amount",
    "to_fast",
    "to_fraction",
    "twins",
    "with_value_on",
    "write_text",
]
