"""What a release wrote still opens, and what it offered is still there.

Nothing under released/ is ever edited, except that `python -m tests.test_released` adds to
api.txt what is new.
"""

import ast
import inspect
import json
from contextlib import suppress
from enum import Enum
from importlib import import_module
from pathlib import Path

import pytest
import typer

import clinchkit
from clinchkit.cli.app import application
from clinchkit.host import hooks
from clinchkit_randomized import QuotaSampler

RELEASED = Path(__file__).with_name("released")
FORMATS = pytest.mark.parametrize("folder", sorted(RELEASED.glob("[0-9]*")), ids=lambda x: x.name)
MODULES = (
    "clinchkit",
    "clinchkit.testing",
    "clinchkit.toolkit",
    "clinchkit.toolkit.options",
    "clinchkit_randomized",
)
MADE_FOR_YOU = ("clinchkit.toolkit.Detour",)  # no program calls these constructors
PYTHONS_OWN = "clinchkit.toolkit.options.Format("  # listed, but an enum's constructor varies


def stored_as(*patterns):
    paths = sorted(path for pattern in patterns for path in RELEASED.glob(f"*/{pattern}"))
    return [pytest.param(path, id=f"{path.parent.name}-{path.stem}") for path in paths]


def parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"{position}: "
        yield f"{name}({place}{each.name}{'' if each.default is each.empty else '=…'})"


def attributes(model):
    """Those that the project declares, inherited ones too; Python's own vary with its version."""
    for each in model.__mro__:
        if each.__module__.startswith("clinchkit"):
            yield from {*vars(each), *inspect.get_annotations(each)}
            with suppress(OSError):  # a NamedTuple's base has no source
                yield from assigned_to_self(inspect.getsource(each))


def assigned_to_self(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                yield name


def members(name, item):
    yield name
    if not getattr(item, "__module__", "").startswith("clinchkit") or not callable(item):
        return
    if inspect.isroutine(item) or (has_own_constructor(item) and name not in MADE_FOR_YOU):
        yield from parameters(name, item)
    if inspect.isclass(item):
        for key in sorted(attributes(item)):
            if not key.startswith("_"):
                yield from members(f"{name}.{key}", getattr(item, key, None))


def has_own_constructor(model):
    """A NamedTuple has no __init__. An enum's constructor is Python's, and varies."""
    if not inspect.isclass(model) or issubclass(model, Enum):
        return False
    return inspect.isfunction(model.__init__) or hasattr(model, "_fields")


def public_api():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))
    yield from (f"hook {name}" for name in vars(hooks) if name.startswith("clinch_"))
    for name, command in typer.main.get_command(application([])).commands.items():
        yield from (f"clinch {name} {flag}" for each in command.params for flag in each.opts)


def released_api():
    return (RELEASED / "api.txt").read_text(encoding="utf-8").splitlines()


def test_nothing_released_is_gone_and_nothing_new_is_public_by_accident():
    released = {line for line in released_api() if not line.startswith(PYTHONS_OWN)}
    assert differences(released, set(public_api())) == ([], [])


def differences(released, present):
    """What is gone, and what is new. A required argument may have become optional."""
    gone = [x for x in released - present if f"{x.removesuffix(')')}=…)" not in present]
    return sorted(gone), sorted(present - released)


def test_an_argument_may_become_optional_but_not_required():
    required, optional = {"f(0: x)"}, {"f(0: x=…)"}
    assert differences(required | optional, optional) == ([], [])
    assert differences(required | optional, required) == (["f(0: x=…)"], [])


@pytest.mark.parametrize(
    "name", ["Outcome.of(clicks=…)", "toolkit.Clock.payments", "toolkit.Entrants.first"]
)
def test_the_list_pins_class_methods_and_attributes(name):
    assert f"clinchkit.{name}" in public_api()


@FORMATS
def test_a_market_gives_the_stored_outcome_and_both_open_whole(folder):
    market, stored = clinchkit.load_market(folder / "market.json"), folder / "outcome.json"
    outcome = clinchkit.load_outcome(stored)
    assert outcome.bidders == clinchkit.run(market).bidders
    assert json.loads(stored.read_bytes()).items() <= json.loads(clinchkit.to_json(outcome)).items()
    assert clinchkit.check(market, outcome).passed


@FORMATS
def test_a_spec_means_what_it_did(folder):
    stored = json.loads((folder / "certificate.json").read_bytes())
    certificate = clinchkit.certify("gsp", folder / "spec.json")
    assert certificate.spec_hash == stored["spec_hash"]
    assert [x.violations for x in certificate.results] == [
        x.get("violations", 0) for x in stored["results"]
    ]


@pytest.mark.parametrize("path", stored_as("*certificate.json", "proof.json"))
def test_certificates_verify(clinch, path):
    assert clinch("verify", path, "--jobs", 1).status == 0


@pytest.mark.parametrize("path", stored_as("*-outcome.json"))
def test_other_outcomes_open_whole(path):
    written = clinchkit.to_json(clinchkit.load_outcome(path))
    assert json.loads(path.read_bytes()).items() <= json.loads(written).items()


def test_a_paced_outcome_is_still_an_equilibrium_of_its_market():
    market = clinchkit.load_market(RELEASED / "2/paced-market.json")
    outcome = clinchkit.load_outcome(RELEASED / "2/paced-outcome.json")
    assert clinchkit.check(market, outcome, properties=["pacing-equilibrium"]).passed


def test_a_sampler_goes_on_from_its_stored_state():
    state = json.loads((RELEASED / "2/sampler.json").read_bytes())
    plan = clinchkit.load_outcome(RELEASED / "2/lottery-outcome.json")
    assert state.items() <= QuotaSampler.restore(plan, state).state().items()


if __name__ == "__main__":
    lines = sorted({*released_api(), *public_api()})
    (RELEASED / "api.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
