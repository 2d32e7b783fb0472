"""Today's rules, to compare with and to see the checkers refute: VCG, GSP and first price."""

from collections.abc import Callable
from pathlib import Path

from clinchkit import Mechanism, hookimpl
from clinchkit.toolkit import shipped_specs
from clinchkit_baselines.auctions import VCG, FirstPrice, SecondPrice

_AUCTIONS = (SecondPrice, FirstPrice, VCG)


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    for auction in _AUCTIONS:
        register(auction())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    for auction in _AUCTIONS:
        register(auction.spec, shipped_specs() / f"{auction.spec}.json")
