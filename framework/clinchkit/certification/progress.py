"""One progress bar, shared out among several pieces of work."""

from clinchkit.host.interfaces import Progress

_STEPS = 10_000


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Reports the whole of one piece as the stretch of the bar from `start` to `end`, out of 1."""
    if progress is None:
        return None

    def report(done: int, total: int) -> None:
        share = min(done, total) / total if total else 1
        progress(round(_STEPS * (start + (end - start) * share)), _STEPS)

    return report
