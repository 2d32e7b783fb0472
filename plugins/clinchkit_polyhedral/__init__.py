"""The clinching auction for any interests, volumes and slots.

This is the auction of Goel, Mirrokni and Paes Leme, "Polyhedral Clinching Auctions and the AdWords
Polytope", on the clock of Algorithm 1.
"""

from collections.abc import Callable

from clinchkit import Mechanism, hookimpl
from clinchkit_polyhedral.auction import Polyhedral


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Polyhedral())
