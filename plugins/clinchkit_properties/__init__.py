"""The checkers. They work from the definitions, and share no code with any auction.

Each folder holds the properties that ask one kind of question. The modules beside this one serve
them all.
"""

from collections.abc import Callable
from pathlib import Path

from clinchkit import PropertyChecker, hookimpl
from clinchkit.toolkit import shipped_specs


@hookimpl
def clinch_checkers(register: Callable[[PropertyChecker], None]) -> None:
    from clinchkit_properties.efficiency import liquid_welfare, pareto
    from clinchkit_properties.pricing import equilibrium, follows_rule
    from clinchkit_properties.reruns import determinism, disguises, truthfulness
    from clinchkit_properties.soundness import awards, feasibility

    register(feasibility.Feasibility())
    register(awards.Budget())
    register(awards.IndividualRationality())
    register(awards.NoPositiveTransfers())
    register(truthfulness.IncentiveCompatibility())
    register(pareto.ParetoOptimality())
    register(awards.ExpectedOutcome())
    register(liquid_welfare.LiquidWelfare())
    register(disguises.BudgetMonotonicity())
    register(disguises.FalseNameProofness())
    register(awards.EnvyFreeness())
    register(determinism.Determinism())
    register(follows_rule.FollowsRule())
    register(equilibrium.PacingEquilibrium())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    """The specs that belong to no one auction."""
    for name in ("single-slot", "second-price", "position", "quality"):
        register(name, shipped_specs() / f"{name}.json")
