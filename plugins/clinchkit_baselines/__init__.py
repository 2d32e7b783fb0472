"""Today's rules, to compare with and to see the checkers refute: VCG, GSP and first price."""

from collections.abc import Callable

from clinchkit import Mechanism, hookimpl
from clinchkit_baselines.per_search import FirstPrice, SecondPrice
from clinchkit_baselines.vcg import VCG


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(SecondPrice())
    register(FirstPrice())
    register(VCG())
