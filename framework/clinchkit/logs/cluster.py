"""Spreads a log's files over a cluster, and still judges each auction whole.

First each file says which auctions it has. Then each is audited without those that another file has
too, and one more task audits those, from all the files that share any.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from clinchkit.base.errors import InputError, reading
from clinchkit.base.notes import Note
from clinchkit.formats.files import Source, path_text, protect
from clinchkit.host.interfaces import Progress
from clinchkit.host.workers import workers
from clinchkit.importing.auction_log import AuctionLog, check_sources, open_log
from clinchkit.importing.choices import Choices
from clinchkit.importing.currencies import check_one_currency
from clinchkit.logs.scan import scan, unread
from clinchkit.logs.tally import LogFault, Tally
from clinchkit.logs.terms import Terms

_KEY = "hash(auction::varchar)"  # two auctions with one key are only judged in the same task


class Contents(NamedTuple):
    """What a log has, beside its rows."""

    roles: frozenset[str]
    money_digits: int
    signs: Mapping[str, int]
    notes: Sequence[Note]

    @classmethod
    def of(cls, log: AuctionLog) -> "Contents":
        return cls(log.roles, log.money_digits, log.signs, log.notes)


class _Part(NamedTuple):
    """The auctions of `files` that are among the `shared` keys, or else those that are not."""

    files: Sequence[str]
    shared: Any
    is_shared: bool


def scan_on_cluster(
    sources: Sequence[Source],
    choices: Choices,
    terms: Terms,
    tally: Tally,
    *,
    scheduler: str,
    with_spend: bool,
    progress: Progress | None,
) -> Contents:
    import numpy

    files = _paths(sources)
    with workers(scheduler=scheduler) as pool:
        surveys = pool.map(partial(_survey, choices, with_spend), files, progress)
        filled = {file: survey for file, survey in zip(files, surveys, strict=True) if survey}
        contents = _together({file: contents for file, (contents, _) in filled.items()})
        keys, times = numpy.unique(
            numpy.concatenate([own for _, own in filled.values()]), return_counts=True
        )
        shared = keys[times > 1]
        overlaps = {file: numpy.intersect1d(own, shared) for file, (_, own) in filled.items()}
        parts = [_Part([file], overlap, False) for file, overlap in overlaps.items()]
        if len(shared):
            parts.append(_Part([file for file in filled if len(overlaps[file])], shared, True))
        how = choices, terms, contents.money_digits, with_spend, tally.on_fault is not None
        for part in pool.map(partial(_scan_part, *how), parts, progress):
            tally.absorb(part)
    return contents


def _paths(sources: Sequence[Source]) -> list[str]:
    """A worker has a working folder of its own."""
    files = [str(Path(path_text(source)).absolute()) for source in sources]
    if "-" in sources:
        raise InputError("a cluster cannot read standard input; name files", "scheduler")
    check_sources(files)
    for file in files:
        protect(file)
    return files


def _survey(choices: Choices, with_spend: bool, file: str) -> tuple[Contents, Any] | None:
    """What the file has, and the keys of its auctions. An hour may have had none."""
    try:
        with open_log([file], choices, without=unread(with_spend)) as log:
            keys = log.db.execute(f"select distinct {_KEY} as key from log").fetchnumpy()["key"]
            return Contents.of(log), keys
    except InputError as error:
        if error.kind == "no-rows":
            return None
        raise


def _together(files: dict[str, Contents]) -> Contents:
    if not files:
        raise InputError(Note("the log's files have headers, but no rows", "no-rows"))
    (first, contents), *others = files.items()
    signs = dict(contents.signs)
    for file, other in others:
        with reading(file):
            check_one_currency(signs := signs | dict(other.signs))
        for role in sorted(other.roles ^ contents.roles):
            problem = f"differs from {first} in having a column for the {role}; make them alike"
            raise InputError(Note(problem, "no-column", role=role), source=file)
    return contents._replace(money_digits=max(each.money_digits for each in files.values()))


def _scan_part(
    choices: Choices, terms: Terms, digits: int, with_spend: bool, every_fault: bool, part: _Part
) -> Tally:
    faults: list[LogFault] = []
    tally = Tally(faults.append if every_fault else None)
    with open_log(part.files, choices, without=unread(with_spend)) as log:
        log.db.register("shared", {"key": part.shared})
        log.db.execute(f"""
            alter view log rename to whole_log;
            create temporary view log as from whole_log
            where ({_KEY} in (select key from shared)) = {part.is_shared}""")
        scan(log, terms, tally, digits=digits, with_spend=with_spend)
    tally.on_fault, tally.faults = None, faults or tally.faults
    return tally
