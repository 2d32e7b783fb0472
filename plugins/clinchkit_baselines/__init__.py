"""Today's rules, to compare with and to see the checkers refute: VCG, GSP and first price."""

from collections.abc import Callable
from pathlib import Path

from clinchkit import Mechanism, hookimpl
from clinchkit.toolkit import shipped_specs
from clinchkit_baselines.per_search import FirstPrice, SecondPrice
from clinchkit_baselines.vcg import VCG

_SPECS = ("gsp", "first-price", "vcg")


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(SecondPrice())
    register(FirstPrice())
    register(VCG())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    """What each keeps and breaks. By default they are still held to an ideal auction's spec."""
    for name in _SPECS:
        register(name, shipped_specs() / f"{name}.json")
