"""The checkers. They work from the definitions, and share no code with any auction."""

from collections.abc import Callable

from clinchkit import PropertyChecker, hookimpl
from clinchkit_properties.specs import clinch_specs as clinch_specs

# Newer than release 1, whose plugins may already own these names.
CLINCH_YIELDS = (
    "budget-monotonicity",
    "determinism",
    "envy-freeness",
    "false-name-proofness",
    "liquid-welfare",
    "pacing-equilibrium",
    "position",
    "quality",
    "single-slot",
)


@hookimpl
def clinch_checkers(register: Callable[[PropertyChecker], None]) -> None:
    from clinchkit_properties.determinism import Determinism
    from clinchkit_properties.envy import EnvyFreeness
    from clinchkit_properties.expected import ExpectedOutcome
    from clinchkit_properties.feasibility import Feasibility
    from clinchkit_properties.incentives import IncentiveCompatibility
    from clinchkit_properties.liquid import LiquidWelfare
    from clinchkit_properties.misreports import BudgetMonotonicity, FalseNameProofness
    from clinchkit_properties.pacing import PacingEquilibrium
    from clinchkit_properties.pareto import ParetoOptimality
    from clinchkit_properties.payments import Budget, IndividualRationality, NoPositiveTransfers

    register(Feasibility())
    register(Budget())
    register(IndividualRationality())
    register(NoPositiveTransfers())
    register(IncentiveCompatibility())
    register(ParetoOptimality())
    register(ExpectedOutcome())
    register(LiquidWelfare())
    register(BudgetMonotonicity())
    register(FalseNameProofness())
    register(EnvyFreeness())
    register(Determinism())
    register(PacingEquilibrium())
