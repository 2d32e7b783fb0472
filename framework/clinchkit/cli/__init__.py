"""The `clinch` command."""

from collections.abc import Sequence

from clinchkit.cli.signals import INTERRUPTED, Interrupts

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Everything slow is imported in here, where Ctrl-C is already taken care of."""
    try:
        with Interrupts() as interrupts:
            from clinchkit.cli.ending import run_to_the_end

            return run_to_the_end(arguments, interrupts)
    except KeyboardInterrupt:
        return INTERRUPTED
