"""Auctions in which each bidder paces its bids to its budget, as platforms run them."""

from collections.abc import Callable
from pathlib import Path

from clinchkit import Mechanism, hookimpl
from clinchkit.toolkit import shipped_specs
from clinchkit_paced.auctions import PacedFirstPrice, PacedGSP, PacedVCG

_SPECS = ("paced", "paced-first-price", "paced-gsp", "paced-vcg")


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(PacedFirstPrice())
    register(PacedGSP())
    register(PacedVCG())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    for name in _SPECS:
        register(name, shipped_specs() / f"{name}.json")
