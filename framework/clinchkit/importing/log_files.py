"""One file of a log of auctions, as cells that DuckDB can query. Nothing here reads a number.

Parquet is queried where it lies. Text is first copied as UTF-8, without its title rows, so that
DuckDB has nothing to detect: its sniffer would read 2.13 as a double, and `1e3` as the id 1000.
"""

import csv
import glob
import gzip
import os
import re
import sys
import zlib
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import attrs

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.formats.files import Source, label, protect
from clinchkit.importing import platforms
from clinchkit.importing.cells import Cell, Grid, Row, refusal, tidy
from clinchkit.importing.choices import Choices
from clinchkit.importing.headers import HEADER_WITHIN, Wanted, find_table
from clinchkit.importing.sources import decoded, text_grids
from clinchkit.importing.table import Table

REQUIRED = ("auction", "bidder", "bid", "slot", "price")

_WANTED = Wanted(REQUIRED, platforms.LOG_HEADERS, {})
_CHUNK = 2**20
_PARQUET, _GZIP = b"PAR1", b"\x1f\x8b"
_OTHER_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_BLANK_LINE = re.compile(r"\n[ \t,;|]+(?=\n)")
# DuckDB reads a JSON number as a double, so each is put in quotes first, and keeps its digits.
_JSON_NUMBER = r'([^\\:,{\[\s]"\s*:\s*)(-?\d[\d.eE+-]*)'


def literal(text: str) -> str:
    """`text` in SQL, where it stays text."""
    return "'" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "'"


@attrs.define
class LogFile:
    """`table` has its header and its first rows. The rest is in SQL.

    `scan` reads its records, and `columns` and `types` say how to get each cell of one. Where the
    record is `broken`, it cannot be read.
    """

    name: str
    path: Path
    form: str
    table: Table
    scan: str
    columns: list[str]
    types: list[str]
    broken: str = "false"
    lines_above: int = 0

    def place(self, ordinal: int) -> str:
        """Where the record with this number, counted from 1, begins."""
        if self.form == "Parquet":
            return f"row {ordinal}"
        return f"line {next(islice(self._records(), ordinal - 1, None))[0]}"

    def misshapen(self) -> InputError:
        """The reason why DuckDB could not read it. Its own messages do not count lines."""
        width = len(self.columns)
        for line, cells in self._records() if self.form == "CSV" else ():
            if len(cells) < width or any(cells[width:]):
                cure = f"mend it, or quote any cell that holds {quote(self.table.grid.delimiter)}"
                problem = f"has {len(cells)} cells under {width} headers; {cure}"
                return refusal("width", problem, f"line {line}")
        return refusal("damaged", f"cannot be read as {self.form}; write it again")

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        with self.path.open(encoding="utf-8", newline="\n") as lines:
            if self.form != "CSV":
                yield from ((number, [x]) for number, x in enumerate(lines, 1) if x.strip())
                return
            reader, line = csv.reader(lines, delimiter=self.table.grid.delimiter, strict=True), 1
            try:
                for cells in reader:
                    if cells:
                        yield self.lines_above + line, cells
                    line = reader.line_num + 1
            except csv.Error:
                problem = "a double quote is never closed, or stands inside a quoted cell"
                raise refusal("quote", problem, f"line {self.lines_above + line}") from None


def log_file(db: Any, source: Source, copy: Path, choices: Choices) -> LogFile:
    """`copy` is a free path, for a file that DuckDB cannot read as it is."""
    with closing(_chunks(source)) as chunks:
        start = next(chunks, b"")
        if start.startswith(_OTHER_FILES):
            raise refusal("no-log", "is not CSV, JSON Lines or Parquet, plain or gzipped")
        if not start.startswith(_PARQUET):
            pieces = decoded(chain([start], chunks), choices.encoding, "line")
            texts = (_BLANK_LINE.sub("\n", f"\n{piece}")[1:] for piece in pieces)
            return _text_file(db, label(source), texts, copy, choices)
        if _opening(source) == _PARQUET:
            return _parquet_file(db, label(source), Path(source).absolute(), choices)
        with copy.open("wb") as file:
            file.writelines(chain([start], chunks))
        return _parquet_file(db, label(source), copy, choices)


def _chunks(source: Source) -> Generator[bytes, None, None]:
    try:
        with ExitStack() as stack:
            protect(sys.stdin if source == "-" else source)
            file: Any = (
                sys.stdin.buffer if source == "-" else stack.enter_context(Path(source).open("rb"))
            )
            if file.peek(2).startswith(_GZIP):
                file = stack.enter_context(gzip.open(file))
            yield from iter(lambda: file.read(_CHUNK), b"")
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise refusal("damaged", "is a gzip file that is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}; check the path") from None


def _opening(source: object) -> bytes:
    """The first bytes of a file that can be read twice, unlike a pipe."""
    if isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(source):  # noqa: PTH113  # it never raises
        with suppress(OSError), Path(source).open("rb") as file:
            return file.read(len(_PARQUET))
    return b""


def is_no_plain_table(source: object) -> bool:
    """Whether it is a file of Parquet, gzip or JSON, which only DuckDB reads for us."""
    return _opening(source).startswith((_PARQUET, _GZIP, b'{"'))


def _text_file(db: Any, name: str, texts: Iterator[str], copy: Path, choices: Choices) -> LogFile:
    head = "".join(islice(texts, 2))
    if re.match(r"\s*\[\s*\{", head):
        raise refusal("no-log", "is one JSON list; write each object on a line of its own")
    if re.match(r"\s*(.*\n\s*)?\{", head):  # a first line that is no JSON is then named
        _write(copy, chain([head], texts))
        return _json_file(db, name, copy, choices)
    table = find_table(text_grids(head), _WANTED, choices)
    above = table.header.number + "".join(table.header.wrapped).count("\n")
    has_quotes = _write(copy, chain([head.split("\n", above)[-1]], texts))
    columns, delimiter = [f"c{at}" for at in range(len(table.header.cells))], table.grid.delimiter
    scan = (
        f"read_csv({_path(copy)}, auto_detect=false, header=false, delim={literal(delimiter)}, "
        f"""quote='"', escape='"', columns={dict.fromkeys(columns, "varchar")})"""
    )
    file = LogFile(name, copy, "CSV", table, scan, columns, ["VARCHAR"] * len(columns))
    if has_quotes:  # two stray ones make one cell of all the rows between them
        cells = f"concat({', '.join(columns)})"
        held = f"len(string_split({cells}, {literal(delimiter)}))"
        file.broken = f"contains({cells}, chr(10)) and {held} >= {len(columns)}"
    file.lines_above = above
    return file


def _write(path: Path, texts: Iterable[str]) -> bool:
    """Whether there was a double quote in the text."""
    has_quotes = False
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for text in texts:
            has_quotes = has_quotes or '"' in text
            file.write(text)
    return has_quotes


def _json_file(db: Any, name: str, path: Path, choices: Choices) -> LogFile:
    """A key may first appear on any line, as a price does on the first that wins."""
    scan = f"read_json_objects({_path(path)}, format='newline_delimited', ignore_errors=true)"
    found = db.execute(f"select distinct unnest(json_keys(json)) from {scan} order by 1").fetchall()
    keys = [key for (key,) in found]
    pointers = ", ".join(literal("/" + x.replace("~", "~0").replace("/", "~1")) for x in keys)
    quoted = f"""regexp_replace(json::varchar, {literal(_JSON_NUMBER)}, '\\1"\\2"', 'g')"""
    columns = [f"json_extract_string({quoted}, [{pointers}])[{at + 1}]" for at in range(len(keys))]
    table = _head(db, scan, keys, columns, choices)
    broken = "coalesce(not starts_with(json::varchar, '{'), true)"
    return LogFile(name, path, "JSON Lines", table, scan, columns, ["VARCHAR"] * len(keys), broken)


def _parquet_file(db: Any, name: str, path: Path, choices: Choices) -> LogFile:
    scan = f"read_parquet({_path(path)}, hive_partitioning=false)"
    titles, types, *_ = zip(*db.execute(f"describe from {scan}").fetchall(), strict=True)
    columns = [f"#{at + 1}" for at in range(len(titles))]
    table = _head(db, scan, titles, [f"{column}::varchar" for column in columns], choices)
    return LogFile(name, path, "Parquet", table, scan, columns, list(types))


def _head(
    db: Any, scan: str, titles: Sequence[str], columns: Sequence[str], choices: Choices
) -> Table:
    query = f"select {', '.join(columns) or 'null'} from {scan} limit {HEADER_WITHIN}"
    records = [titles, *db.execute(query).fetchall()]
    cells: Iterator[list[Cell]] = ([tidy(x or "") for x in record] for record in records)
    rows = (Row(number or -1, each) for number, each in enumerate(cells))
    return find_table([Grid(rows)], _WANTED, choices)


def _path(path: Path) -> str:
    """DuckDB takes a path for a pattern."""
    return literal(glob.escape(str(path)))
