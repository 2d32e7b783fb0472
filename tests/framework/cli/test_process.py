"""How the real process ends: Ctrl-C, a closed pipe, a full disk."""

import errno
import os
import select
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from subprocess import PIPE

import psutil
import pytest

from tests.places import SHOES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and /dev/full")
CLINCH = [sys.executable, "-m", "clinchkit"]
STUCK = "import os, time; os.mkdir(f'started-{os.getpid()}'); time.sleep(600)"


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def heed_signals():
    """A shell makes its background jobs ignore these, and they pass that on."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def shell(line, folder, **variables):
    line = line.replace("clinch ", shlex.join(CLINCH) + " ").replace("SHOES", str(SHOES))
    environment = os.environ | variables
    return subprocess.run(
        ["bash", "-c", line], cwd=folder, env=environment, capture_output=True, text=True
    )


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupt_leaves_no_file_child_or_traceback(tmp_path, write, jobs, stop):
    command = f"{sys.executable} {write(STUCK, 'stuck.py')}"
    process = subprocess.Popen(
        [*CLINCH, "certify", "--command", command, "--timeout=600", "--jobs", jobs, "-o", "c.json"],
        cwd=tmp_path,
        stderr=PIPE,
        start_new_session=True,
        preexec_fn=heed_signals,
    )
    wait_until(lambda: len(list(tmp_path.glob("started-*"))) == int(jobs))
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, getattr(signal, stop))
    assert (process.communicate(timeout=60)[1].strip(), process.returncode) == (b"", 130)
    wait_until(lambda: all(map(has_ended, children)))
    assert [path.name for path in tmp_path.iterdir() if path.is_file()] == ["stuck.py"]


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        [*CLINCH, "generate", "--bidders", "9000"], stdout=PIPE, stderr=PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("flags", [[], ["-o", "/dev/full"]])
def test_a_full_disk_is_one_line(flags):
    with Path("/dev/full").open("w") as full:
        ran = subprocess.run([*CLINCH, "run", SHOES, *flags], stdout=full, stderr=PIPE, text=True)
    assert (ran.returncode, ran.stderr.count("\n")) == (2, 1)
    assert os.strerror(errno.ENOSPC) in ran.stderr


def test_a_market_can_be_piped_in():
    market = subprocess.check_output([*CLINCH, "generate", "--bidders", "3"])
    assert b"b3 " in subprocess.check_output([*CLINCH, "run", "-"], input=market)


def test_a_long_run_shows_progress_on_a_terminal(write):
    bidders = [{"name": name, "value": 9, "budget": 1} for name in "abc"]
    market = write({"slots": [1, "0.01"], "tick": "1e-6", "bidders": bidders})
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [*CLINCH, "run", market], stdout=PIPE, stderr=theirs, env=environment
    ) as process:
        shown = b""
        while b"Raising the price" not in shown and select.select([ours], [], [], 30)[0]:
            shown += os.read(ours, 4096)
        process.kill()
    os.close(ours)
    os.close(theirs)
    assert b"Raising the price" in shown


@pytest.mark.parametrize(("victim", "jobs"), [("clinch", "1"), ("clinch", "2"), ("worker", "2")])
def test_a_hung_program_does_not_outlive_whoever_was_killed(tmp_path, write, victim, jobs):
    command = f"{sys.executable} {write(STUCK, 'stuck.py')}"
    flags = ["--command", command, "--timeout=600", "--jobs", jobs]
    with subprocess.Popen([*CLINCH, "certify", *flags], cwd=tmp_path, stderr=PIPE) as process:
        wait_until(lambda: len(list(tmp_path.glob("started-*"))) == int(jobs))
        programs = [psutil.Process(int(x.name[8:])) for x in tmp_path.glob("started-*")]
        wait_until(lambda: all(len(each.parent().children()) == 2 for each in programs))
        children = psutil.Process(process.pid).children(recursive=True)
        (programs[0].parent() if victim == "worker" else process).kill()
        wait_until(lambda: all(map(has_ended, children)))
    assert process.returncode == (3 if victim == "worker" else -signal.SIGKILL)


def test_a_timeout_does_not_wait_for_a_child_that_holds_the_pipe(refused, write, tmp_path):
    start = f"subprocess.Popen([sys.executable, '-c', {STUCK!r}], start_new_session=True).wait()"
    command = f"{sys.executable} {write('import subprocess, sys; ' + start, 'parent.py')}"
    error = refused("check", SHOES, "--command", command, "--timeout", 2)
    assert (error.status, error.kind) == (3, "timeout")
    for pid in (int(path.name[8:]) for path in tmp_path.glob("started-*")):
        wait_until(lambda pid=pid: not psutil.pid_exists(pid) or has_ended(psutil.Process(pid)))


@pytest.mark.parametrize("module", ["attrs", "typer", "clinchkit_divisible", "rich"])
def test_an_interrupt_during_an_import_is_quiet(module):
    interrupt = f"event == 'import' and given[0].startswith({module!r}) and os.kill(os.getpid(), 2)"
    program = (
        f"import os, sys; sys.addaudithook(lambda event, given: {interrupt})\n"
        "from clinchkit.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", program, "run", SHOES]
    ran = subprocess.run(command, capture_output=True, preexec_fn=heed_signals)
    assert (ran.returncode, ran.stderr.strip()) == (130, b"")


@pytest.mark.parametrize("unbuffered", ["1", ""])
def test_a_short_write_is_an_error(tmp_path, unbuffered):
    line = "clinch generate --bidders 300 -o m.json; ulimit -f 4; clinch run m.json --format csv >x"
    ran = shell(line, tmp_path, PYTHONUNBUFFERED=unbuffered)
    assert (ran.returncode, os.strerror(errno.EFBIG) in ran.stderr) == (2, True)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("clinch run nope.json 2>/dev/full", 2, ""),
        ("clinch run nope.json 2>&-", 2, ""),
        ("clinch run --no-such-flag 2>/dev/full", 3, ""),
        ("clinch run SHOES --mechanism vcg -o x.json 2>/dev/full", 0, ""),
        ("clinch run SHOES -o x.json <&- >&- 2>&-", 0, ""),
        ("clinch run SHOES >&-", 2, "clinch: standard output: "),
        ("clinch --help >/dev/full", 2, os.strerror(errno.ENOSPC)),
        ("clinch run - <&-", 2, "clinch: standard input: "),
        ("CLINCH_TRACEBACK=1 clinch run nope.json", 2, "Traceback"),
        ("clinch run SHOES -o " + "x" * 300, 2, os.strerror(errno.ENAMETOOLONG)),
        ("ln -s a b; ln -s b a; clinch run SHOES -o a", 2, os.strerror(errno.ELOOP)),
    ],
    ids=lambda value: str(value)[:40],
)
def test_status_1_is_only_for_a_verdict(tmp_path, line, status, message):
    ran = shell(line, tmp_path, PYTHONUNBUFFERED="")
    assert (ran.returncode, ran.stdout) == (status, "")
    assert message in ran.stderr


def test_writing_to_the_standard_output_by_name_keeps_what_it_holds(tmp_path):
    shell("echo first > log; clinch run SHOES -o /dev/stdout >> log", tmp_path)
    assert (tmp_path / "log").read_text().startswith("first\nbidder")


@pytest.mark.parametrize(
    "line",
    [
        "clinch run - -o in.json < in.json",
        "clinch run /dev/stdin -o in.json < in.json",
        "ln in.json twin.json; clinch run in.json -o twin.json",
        "ln -s in.json link.json; clinch check link.json -o in.json",
        "clinch run in.json >> in.json",
        "clinch matrices - -o /dev/stdout < in.json 1<> in.json",
    ],
)
def test_an_input_is_never_written_to(tmp_path, write, line):
    market = write(SHOES.read_bytes(), "in.json")
    ran = shell(line, tmp_path)
    assert (ran.returncode, "is also an input" in ran.stderr) == (2, True)
    assert market.read_bytes() == SHOES.read_bytes()


def test_an_interrupt_during_z3_is_an_interrupt(write):
    types = [[high, low] for high in range(9) for low in range(high + 1)]
    domain = write({"items": 2, "budgets": [3, 11], "types": [types, types]})
    command = [*CLINCH, "impossibility", "--domain", domain]
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, preexec_fn=heed_signals) as process:
        wait_until(lambda: psutil.Process(process.pid).num_threads() > 1)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1].strip(), process.returncode) == (b"", 130)
