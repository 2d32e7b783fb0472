"""The clinching auction for whole, identical slots and interest sets (section 5 of the paper)."""

from collections.abc import Callable

from clinchkit import Mechanism, hookimpl
from clinchkit_combinatorial.auction import Combinatorial


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Combinatorial())
