"""Lotteries over whole pages that give the same shares as a divisible outcome (section 4)."""

from collections.abc import Callable
from pathlib import Path

from clinchkit import Mechanism, hookimpl
from clinchkit.toolkit import QuotaSampler, shipped_specs
from clinchkit_randomized.auction import Randomized
from clinchkit_randomized.decomposition import decompose
from clinchkit_randomized.literal import literal_matrices
from clinchkit_randomized.sampler import PageSampler

__all__ = ["PageSampler", "QuotaSampler", "decompose", "literal_matrices"]


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Randomized())


@hookimpl
def clinch_commands(register: Callable[[str, Callable[..., None]], None]) -> None:
    from clinchkit_randomized.command import matrices

    register("matrices", matrices)


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    register("randomized", shipped_specs() / "randomized.json")
