import json
import os
import shutil
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from clinchkit.cli import exits, main
from clinchkit.host.registry import installed
from tests.places import ADWORDS

# CLINCH_EXAMPLES=5000 turns every property test and fuzzer into a long, still repeatable, run.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CLINCH_EXAMPLES", 100)),
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def says(self, text):
        """Whether either stream holds `text`, wherever its lines were wrapped."""
        return text in " ".join(f"{self.out} {self.err}".split())


@pytest.fixture
def clinch(capfd, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder. A crash is a test failure."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        ran = Ran(main([str(each) for each in arguments]), *capfd.readouterr())
        assert "CLINCH_TRACEBACK" not in ran.err, ran.err
        return ran

    return run


@pytest.fixture
def refused(clinch, monkeypatch):
    """Runs a command that must fail, and gives the error, for its `kind`, `place` and `status`."""
    errors, report = [], exits._report
    monkeypatch.setattr(exits, "_report", lambda error: errors.append(error) or report(error))

    def run(*arguments):
        ran = clinch(*arguments)
        assert errors, f"it reported no error: {ran}"
        error = errors.pop()
        assert (ran.status, ran.out, "clinch: " in ran.err) == (error.status, "", True)
        return error

    return run


@pytest.fixture
def write(tmp_path):
    """Saves bytes, text or JSON data in the test's folder."""

    def save(content, name="input.json"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        (path := tmp_path / name).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return save


@pytest.fixture
def fresh_registry():
    installed.cache_clear()
    yield
    installed.cache_clear()


@pytest.fixture
def adwords():
    if not ADWORDS.is_dir():
        pytest.skip("the AdWords data is not here; see docs/speed.md")
    return ADWORDS


@pytest.fixture
def program():
    """Finds a program. CI installs them all, so there a missing one is a failure."""

    def find(name):
        if not (path := shutil.which(name)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find
