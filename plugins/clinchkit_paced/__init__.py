"""Auctions in which each bidder paces its bids to its budget, as platforms run them."""

from collections.abc import Callable

from clinchkit import Mechanism, hookimpl


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    pass
