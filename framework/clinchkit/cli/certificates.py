"""`clinch check`, `clinch certify` and `clinch verify`."""

import os
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NoReturn, cast

import typer

from clinchkit.base.errors import InputError, Refuted
from clinchkit.base.notes import Note
from clinchkit.certification.certificate import Certificate
from clinchkit.certification.certify import certify
from clinchkit.certification.check import check
from clinchkit.certification.solver_suites import certify_solver
from clinchkit.certification.spec import DEFAULT_MAX_TOLERANCE
from clinchkit.certification.subject import DEFAULT_TIMEOUT
from clinchkit.certification.verify import verify
from clinchkit.cli.common import (
    JobsOption,
    SchedulerOption,
    SeedOption,
    about_market,
    amount_of,
    cores,
    progress_bar,
)
from clinchkit.cli.options import (
    BaseOption,
    FormatOption,
    MarketArgument,
    MechanismOption,
    OutputOption,
    SetOption,
    SolverOption,
    ValueOption,
    chosen_format,
    tuning,
)
from clinchkit.formats.documents import load_claims, load_market, to_json
from clinchkit.formats.files import check_writable, checked_ending, label, protect, write_text
from clinchkit.host.case import Goods
from clinchkit.host.process import split_command
from clinchkit.views.tables import paragraph
from clinchkit.views.verdicts import audit_table, certificate_table, junit_xml

GoodsChoice = StrEnum("GoodsChoice", "divisible whole")


def _protected(command: str | None) -> str | None:
    for word in () if command is None else split_command(command):
        protect(word)
    return command


CommandOption = Annotated[
    str | None,
    typer.Option(
        metavar="CMD",
        help="A program that answers each line's market with an outcome.",
        callback=_protected,
    ),
]
TimeoutOption = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long --command may take for one market.")
]
CheckJobsOption = Annotated[
    int, typer.Option(metavar="N", min=1, max=256, help="Worker processes to try lies on.")
]
ToleranceOption = Annotated[
    str | None,
    typer.Option(metavar="X", help="Cap on the tolerance that an inexact outcome declares."),
]


def check_command(
    market: MarketArgument,
    outcome: Annotated[
        str | None, typer.Option(metavar="FILE", help="An outcome to judge.")
    ] = None,
    mechanism: MechanismOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    command: CommandOption = None,
    goods: Annotated[GoodsChoice | None, typer.Option(help="Whether a slot can be split.")] = None,
    properties: Annotated[
        list[str] | None, typer.Option("--property", metavar="P", help="Check only these.")
    ] = None,
    max_tolerance: ToleranceOption = None,
    max_runs: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The most reruns, such as lies, to try.")
    ] = None,
    seed: SeedOption = 0,
    jobs: CheckJobsOption = 1,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Judge an outcome, a mechanism or an outside program on one market.

    Exits with 1 if a property is violated, and shows a witness. It also exits with 1 if a
    --property that you name could not be judged.
    """
    as_json = chosen_format(form, output) == "json"
    loaded = load_market(market)
    cap = amount_of(max_tolerance, "--max-tolerance") if max_tolerance else DEFAULT_MAX_TOLERANCE
    with progress_bar("Checking") as progress, about_market(market):
        audit = check(
            loaded,
            None if outcome is None else load_claims(outcome, loaded),
            mechanism=mechanism,
            solver=solver,
            base=base,
            command=command,
            goods=cast(Goods | None, goods and goods.value),
            properties=properties or None,
            max_tolerance=cap,
            max_runs=max_runs,
            seed=seed,
            timeout=timeout,
            jobs=jobs,
            progress=progress,
            **tuning(value, settings),
        )
    write_text(to_json(audit) if as_json else audit_table(audit), output)
    raise typer.Exit(0 if audit.passed else 1)


def certify_command(
    mechanism: MechanismOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    command: CommandOption = None,
    spec: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="By default, the mechanism's own.")
    ] = None,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    max_tolerance: ToleranceOption = None,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    junit: Annotated[str | None, typer.Option(metavar="FILE", help="Write JUnit XML too.")] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Run a spec against an auction, or a test suite against a --solver.

    Exits with 1, and shows a small counterexample, if a property is violated. -o FILE.json keeps
    the certificate for `clinch verify`.
    """
    check_destinations(form, output, junit)
    started = time.perf_counter()
    cap = amount_of(max_tolerance, "--max-tolerance") if max_tolerance else None
    if solver and not (mechanism or base or command or spec):
        if value or settings or max_tolerance:
            raise InputError("a suite takes no --value, --set or --max-tolerance; add --mechanism")
        certificate = certify_solver(solver, jobs=jobs or cores(), seed=seed)
    else:
        with progress_bar("Certifying") as progress:
            certificate = certify(
                mechanism,
                spec,
                solver=solver,
                base=base,
                command=command,
                seed=seed,
                max_tolerance=cap,
                timeout=timeout,
                jobs=jobs or cores(),
                scheduler=scheduler,
                **tuning(value, settings),
                progress=progress,
            )
    deliver_certificate(certificate, form, output, junit, time.perf_counter() - started)


def check_destinations(form: str | None, output: str | None, junit: str | None) -> None:
    check_writable(junit)
    if form is None:
        checked_ending(output, "json")
    if junit and _same_place(junit, output):
        raise InputError("is where the certificate goes too; name another file", "--junit")


def _same_place(junit: str, output: str | None) -> bool:
    if junit == "-" or output is None or output == "-":
        return False
    one, other = Path(junit), Path(output)
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return os.path.normcase(one.resolve()) == os.path.normcase(other.resolve())


def deliver_certificate(
    certificate: Certificate,
    form: str | None,
    output: str | None,
    junit: str | None,
    seconds: float = 0,
) -> NoReturn:
    table = certificate_table(certificate)
    if output in (None, "-"):
        write_text(to_json(certificate) if form == "json" else table)
    else:  # a file is for `clinch verify`, so it is JSON unless a table is asked for
        write_text(table if form == "table" else to_json(certificate), output)
        typer.echo(table, err=True, nl=False)
    if junit:
        write_text(junit_xml(certificate, seconds), junit)
    raise typer.Exit(0 if certificate.passed else 1)


def verify_command(
    certificate: Annotated[str, typer.Argument(metavar="CERTIFICATE", help="A JSON file, or -.")],
    mechanism: MechanismOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    command: CommandOption = None,
    jobs: JobsOption = None,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Replay a certificate, and exit with 1 if it does not hold up.

    A command or a file named in a certificate is never run: give it again. If its source has
    changed since, the certificate is refused.
    """
    as_json = chosen_format(form, output) == "json"
    try:
        with progress_bar("Replaying") as progress:
            summary = verify(
                certificate,
                mechanism=mechanism,
                solver=solver,
                base=base,
                command=command,
                timeout=timeout,
                jobs=jobs or cores(),
                progress=progress,
            )
        verified = True
    except Refuted as refusal:
        text = f"{label(certificate)}: {refusal}."
        verified, summary = False, Note(text, refusal.kind, **refusal.facts)
    if as_json:
        answer = {"summary": summary, "kind": summary.kind, "facts": summary.facts}
        write_text(to_json({"verified": verified, **answer}), output)
    else:
        write_text(paragraph(f"{'Verified' if verified else 'NOT verified'}. {summary}"), output)
    raise typer.Exit(0 if verified else 1)
