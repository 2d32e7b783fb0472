"""How the real process ends: Ctrl-C, a closed pipe, a full disk."""

import os
import select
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


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_file_child_or_traceback(tmp_path, write, jobs, stop):
    command = f"{sys.executable} {write(STUCK, 'stuck.py')}"
    process = subprocess.Popen(
        [*CLINCH, "certify", "--command", command, "--timeout=600", "--jobs", jobs, "-o", "c.json"],
        cwd=tmp_path,
        stderr=PIPE,
        start_new_session=True,
        # A shell makes its background jobs ignore Ctrl-C, and they pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: len(list(tmp_path.glob("started-*"))) == int(jobs))
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, stop)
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
    assert "cannot be written: No space left" in ran.stderr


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
