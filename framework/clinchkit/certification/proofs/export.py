"""A proof as SMT-LIB files, so that any solver can check what z3 was trusted for."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from pathlib import Path
from typing import NamedTuple

from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import printable
from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.attempts import Proof
from clinchkit.certification.proofs.bench import shown
from clinchkit.certification.proofs.paths import Leaf
from clinchkit.certification.proofs.scenes import Scene
from clinchkit.certification.trials import Trial
from clinchkit.formats.files import write_text
from clinchkit.host.interfaces import Progress
from clinchkit.symbolic.logic import AllOf, AnyOf, Statement, outside
from clinchkit.symbolic.notation import Notation
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.smtlib import Script, joined

INDEX = "index.md"
_OUR_FILES = re.compile(rf"\d{{4,}}-(cover|checker|lies)\.smt2|{re.escape(INDEX)}")
_ATOM = re.compile(r"\b(floor|max)_[0-9a-f]{24}\b")
_TITLE = "# The questions of a proof\n"
_PREFACE = """
Each file asks for a market on which one claim fails, so `unsat` from any SMT-LIB solver confirms
that claim. A *scene* is a set of markets that differ only in the amounts left open, and a *path*
is one way through the auction's code. A `cover` file shows that a scene has no market beyond its
paths. A `checker` or `lies` file shows that a property holds on them.

`v1` is the first bidder's value, `B1` its budget and `r` the reserve. A name that ends in `_units`
counts the steps of such an amount. `floor1` and `max1` are results of rounding and of `min` or
`max`. A comparison whose two sides are the same sum needs no solver, and is left out. So a `false`
in a `checker` file means that the checker compared only such sums on that path.

What no solver can confirm is that the paths are those of the code. `clinch verify` follows them
again.
"""


class _File(NamedTuple):
    kind: str
    claim: str
    text: str
    answer: str = "unsat"


def check_folder(folder: Path) -> None:
    """An earlier export is replaced, and nothing else is."""
    if not folder.exists() and not folder.resolve().parent.is_dir():
        raise InputError("its folder does not exist; create it first", source=str(folder))
    if folder.exists() and (not folder.is_dir() or not _holds_only_an_export(folder)):
        problem = "is not an empty folder, nor an earlier export; name a new one"
        raise InputError(Note(problem, "not-empty"), source=str(folder))


def _holds_only_an_export(folder: Path) -> bool:
    index = folder / INDEX
    is_ours = not index.is_file() or index.read_bytes().startswith(_TITLE.strip().encode())
    return is_ours and all(_OUR_FILES.fullmatch(each.name) for each in folder.iterdir())


def export_to(
    folder: Path, trial: Trial, domains: Sequence[Domain], jobs: int, progress: Progress | None
) -> bool:
    """Follows the paths again, to record them, and says whether all was proved this time.

    The index is written last, so a folder that has one is whole.
    """
    _clear(folder)
    auction = printable(", ".join(trial.subject.names().values()))
    lines, numbers = [_TITLE, f"The auction is {auction}.", _PREFACE], count(1)
    proved = 0
    for domain in domains:
        lines.append(f"## {domain.name.capitalize()}\n")
        try:
            proof = Proof(trial, domain, jobs, progress, recorded=True)
            lines += _written(proof, folder, numbers)
            proved += all(each.verdict == "proved" for each in proof.attempts.values())
        except Obstacle as obstacle:
            lines.append(f"{obstacle.note} So there is no question to ask.\n")
    write_text("\n".join(lines), folder / INDEX)
    return proved == len(domains)


def _clear(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
        for old in sorted(folder.iterdir(), key=lambda each: each.name != INDEX):
            if _OUR_FILES.fullmatch(old.name):
                old.unlink()
    except OSError as error:
        raise InputError(os.strerror(error.errno or 0), source=str(folder)) from None


def _written(proof: Proof, folder: Path, numbers: Iterator[int]) -> list[str]:
    """Writes the proof's files, and gives its part of the index."""
    lines = [f"- {x} is `{y.verdict}`. {y.reason}".strip() for x, y in proof.attempts.items()]
    for number, (scene, files) in enumerate(_files(proof), 1):
        opened = ", ".join(each.name for each in scene.open) or "nothing"
        lines.append(f"\nScene {number} is `{shown(scene.blank)}`, but for {opened}.\n")
        lines += ["| file | answer | claim |", "|---|---|---|"]
        for file in files:
            name = f"{next(numbers):04}-{file.kind}.smt2"
            write_text(f"; {file.claim}\n; Answer: {file.answer}\n{file.text}\n", folder / name)
            lines.append(f"| {name} | {file.answer} | {file.claim} |")
    return [*lines, ""]


def _files(proof: Proof) -> Iterator[tuple[Scene, list[_File]]]:
    """Of a violated property, only the question that its counterexample answers."""
    found = proof.found
    files: dict[Scene, list[_File]] = {scene: [] for scene in found.leaves}
    if any(attempt.verdict == "proved" for attempt in proof.attempts.values()):
        files = {scene: [_cover(scene, leaves)] for scene, leaves in found.leaves.items()}
    for name, attempt in proof.attempts.items():
        asked = _lies(proof, name) if name in proof.on_lies else _checks(proof, name)
        if attempt.verdict == "proved":
            for scene, _, file in asked:
                files[scene].append(file)
        elif attempt.verdict == "violated" and (example := found.counterexamples.get(name)):
            shown_by = example.scene, example.lie and example.lie[0]
            file = next(file for scene, liar, file in asked if (scene, liar) == shown_by)
            files[example.scene].append(file._replace(answer="sat"))
    return ((scene, own) for scene, own in files.items() if own)


def _lies(proof: Proof, name: str) -> Iterator[tuple[Scene, int | None, _File]]:
    for (scene, liar), parts in groupby(proof.questions(name), lambda x: (x.scene, x.liar)):
        asked = list(parts)
        truths = AnyOf(tuple(case for each in asked for case in each.honest_cases()))
        claim = f"{printable(name)}: no lie gains b{liar + 1} more than is allowed."
        yield scene, liar, _File("lies", claim, _text(_script(scene, asked[0].lie_pays(), truths)))


def _checks(proof: Proof, name: str) -> Iterator[tuple[Scene, int | None, _File]]:
    for scene in proof.scenes:
        text = _checker(scene, proof.found.leaves.get(scene, []), name)
        yield scene, None, _File("checker", f"{printable(name)} holds on every path.", text)


def _cover(scene: Scene, leaves: Sequence[Leaf]) -> _File:
    """By all the conditions of each path, so it also shows that its forks imply the others."""
    script = _script(scene)
    for number, leaf in enumerate(leaves, 1):
        assert leaf.record is not None
        script.add(f"; Not on path {number}: {_deals(scene, leaf)}")
        script.require(outside(leaf.record.conditions))
    return _File("cover", f"Its {len(leaves):,} paths cover the scene.", _text(script))


def _deals(scene: Scene, leaf: Leaf) -> str:
    write = Notation({each.name: each.amount for each in scene.open}).write_ratio
    deals = enumerate(leaf.deals or (), 1)
    said = [f"b{n} gets {write(x.clicks)} clicks for {write(x.payment)}" for n, x in deals]
    return "; ".join(said) or "declined"


def _checker(scene: Scene, leaves: Sequence[Leaf], name: str) -> str:
    """On some path of the auction, the checker takes none of the ways on which it says `holds`."""
    script, failures = _script(scene), []
    for number, leaf in enumerate(leaves, 1):
        if leaf.record and name in leaf.record.held:
            fails = script.formula(AllOf((*leaf.route, *map(outside, leaf.record.held[name]))))
            failures.append(f"fails_on_path{number}")
            script.add(f"(define-fun {failures[-1]} () Bool {fails})")
    script.add(f"(assert {joined('or', failures, 'false')})")
    return _text(script)


def _script(scene: Scene, *statements: Statement) -> Script:
    script = Script()
    for statement in (*scene.root().route, *statements):
        script.require(statement)
    return script


def _text(script: Script) -> str:
    numbers: dict[str, int] = {}

    def shortened(atom: re.Match[str]) -> str:
        return f"{atom[1]}{numbers.setdefault(atom[0], len(numbers) + 1)}"

    body = _ATOM.sub(shortened, script.taken())
    return f"(set-logic {script.logic})\n{body}\n(check-sat)"
