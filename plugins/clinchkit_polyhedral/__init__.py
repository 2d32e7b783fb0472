"""The clinching auction for any interests, volumes and slots.

This is the auction of Goel, Mirrokni and Paes Leme, "Polyhedral Clinching Auctions and the AdWords
Polytope", on the clock of Algorithm 1.
"""

from collections.abc import Callable
from pathlib import Path

from clinchkit import Mechanism, hookimpl
from clinchkit.toolkit import shipped_specs
from clinchkit_polyhedral.auction import Polyhedral


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Polyhedral())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    register("polyhedral", shipped_specs() / "polyhedral.json")
