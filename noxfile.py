"""`nox` runs every check that a change must pass. The other sessions are run by name."""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import nox

nox.options.sessions = ["tests"]
nox.options.reuse_venv = "yes"

ROOT = Path(__file__).parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
GROUPS: dict[str, list[str]] = PROJECT["dependency-groups"]
IS_TYPED = "import importlib.resources as r; assert (r.files('clinchkit') / 'py.typed').is_file()"


def _newest_python() -> str | None:
    """A version manager's shim may stand for a Python that it will not start, so try each."""
    for minor in range(20, sys.version_info.minor, -1):
        path = shutil.which(f"python3.{minor}")
        if path and subprocess.run([path, "-c", ""], capture_output=True).returncode == 0:
            return f"3.{minor}"
    return None


@nox.session
def tests(session: nox.Session) -> None:
    """Ruff on all code, mypy on the source, and pytest."""
    session.install("-e", ".[all]", *GROUPS["test"], *GROUPS["lint"])
    session.run("ruff", "check")
    session.run("ruff", "format", "--check")
    session.run("mypy")
    session.run("pytest", "-n", "auto", "--dist", "worksteal", *session.posargs)


@nox.session
def docs(session: nox.Session) -> None:
    """The manual as a site, in build/site. A broken link fails it."""
    session.install("-e", ".[all]", *GROUPS["docs"])
    strict = ("--fail-on-warning", "--fresh-env", "--doctree-dir", "build/doctrees")
    session.run("sphinx-build", "--quiet", *strict, "docs", "build/site")


@nox.session
def bench(session: nox.Session) -> None:
    """The speed targets, as ratios within one run. Name rows to run only those."""
    session.install(".", *GROUPS["bench"])  # not editable, so that start-up is a user's
    session.run("python", "-m", "tests.benchmarks", *session.posargs)


@nox.session(reuse_venv=False)
def oldest(session: nox.Session) -> None:
    """The tests, with every dependency at its lower bound."""
    extras = PROJECT["project"]["optional-dependencies"].values()
    wanted = [*PROJECT["project"]["dependencies"], *(each for extra in extras for each in extra)]
    pins = [each.split(",")[0].replace(">=", "==") for each in wanted if ">=" in each]
    session.install("-e", ".", *pins, *GROUPS["test"])
    session.run("pytest", "-n", "auto", "--dist", "worksteal", *session.posargs)


@nox.session(python=_newest_python(), reuse_venv=False)
def newest(session: nox.Session) -> None:
    """The tests, on the newest Python that is installed."""
    session.install("-e", ".[all]", *GROUPS["test"])
    session.run("pytest", "-n", "auto", "--dist", "worksteal", *session.posargs)


@nox.session(reuse_venv=False)
@nox.parametrize("source", ["wheel", "sdist", "git"])
def package(session: nox.Session, source: str) -> None:
    """Install one form of the package, with no extra, and use it away from the checkout."""
    with tempfile.TemporaryDirectory() as elsewhere, session.chdir(elsewhere):
        if source == "git":
            session.install(f"git+{ROOT.as_uri()}")
        else:
            session.install("build")
            session.run("python", "-m", "build", f"--{source}", "-o.", str(ROOT), silent=True)
            session.install(str(next(Path().resolve().iterdir())))
        shutil.copytree(ROOT / "docs/examples", "examples")
        session.run("clinch", "run", "examples/shoes.json")
        session.run("clinch", "certify", "--mechanism", "divisible")
        session.run("clinch", "certify", "--solver", "highs")
        session.run("python", "-c", IS_TYPED)
        if source == "wheel":
            _try_plugins(session)


def _try_plugins(session: nox.Session) -> None:
    folders = ["./examples/networkx-solver", "./examples/laddered-auction"]
    for kind in ("mechanism", "solver", "checker"):
        session.run("clinch", "new-plugin", f"my-{kind}", "--kind", kind)
        folders.append(f"./my-{kind}")
    session.install("pytest", *folders)
    session.run("pytest", "-q", *folders)
    session.run("clinch", "certify", "--solver", "networkx")
    session.run("clinch", "check", "examples/shoes.json", "--solver", "networkx", "--max-runs", "9")
