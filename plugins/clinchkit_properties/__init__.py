"""The checkers. They work from the definitions, and share no code with any auction."""

from collections.abc import Callable

from clinchkit import PropertyChecker, hookimpl


@hookimpl
def clinch_checkers(register: Callable[[PropertyChecker], None]) -> None:
    from clinchkit_properties.expected import ExpectedOutcome
    from clinchkit_properties.feasibility import Feasibility
    from clinchkit_properties.incentives import IncentiveCompatibility
    from clinchkit_properties.pareto import ParetoOptimality
    from clinchkit_properties.payments import Budget, IndividualRationality, NoPositiveTransfers

    register(Feasibility())
    register(Budget())
    register(IndividualRationality())
    register(NoPositiveTransfers())
    register(IncentiveCompatibility())
    register(ParetoOptimality())
    register(ExpectedOutcome())
