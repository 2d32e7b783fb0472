"""A one-file plugin with parameters, from `run` to `verify`."""

import json
from fractions import Fraction
from pathlib import Path
from typing import Literal

import attrs
import pytest

import clinchkit
from clinchkit import InputError, Mechanism
from clinchkit.host.parameters import read_parameters, recorded
from tests.places import APPENDIX_D

PLUGIN = """
from __future__ import annotations
from fractions import Fraction
import attrs
from clinchkit import Finding, Mechanism, Outcome, PropertyChecker

class Fee(Mechanism):
    name = "fee"

    @attrs.frozen
    class Parameters:
        fee: Fraction = attrs.field(default=Fraction(1), metadata={"help": "what each pays"})

    def run(self, market, options):
        return Outcome.of(market, [], {x.name: options.parameters.fee for x in market.bidders})

class Cheap(PropertyChecker):
    name = "cheap"

    @attrs.frozen
    class Parameters:
        most: Fraction = Fraction(2)

    def check(self, case):
        if any(x.payment > case.parameters.most for x in case.outcome.bidders):
            return Finding.violated("Too dear.")
        return Finding.holds()
"""
SPEC = {
    "properties": [{"name": "cheap", "parameters": {"most": 3.0}}],
    "domains": [{"name": "d", "bidders": [2], "values": [1, 2], "budgets": [1, 2]}],
}


@pytest.fixture
def fee(clinch, write):
    write(PLUGIN, "fee.py")
    write(SPEC, "spec.json")
    return lambda *arguments: clinch(*arguments, "--plugin", "fee.py", "--mechanism", "fee")


def test_set_reaches_the_mechanism_and_a_lotterys_base(clinch, fee):
    assert fee("run", APPENDIX_D, "--format", "json").json["revenue"] == "2"
    assert fee("run", APPENDIX_D, "--set", "fee=1/4", "--format", "json").json["revenue"] == "0.5"
    drawn = ("--mechanism", "randomized", "--base", "fee.py", "--set", "fee=3", "--format", "json")
    assert clinch("run", APPENDIX_D, *drawn).json["revenue"] == "6"


def test_set_reaches_a_checker(fee):
    assert fee("check", APPENDIX_D, "--property", "cheap").status == 0
    for key in ("most", "cheap.most"):
        assert fee("check", APPENDIX_D, "--property", "cheap", "--set", f"{key}=0.5").status == 1


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_certificate_records_parameters_and_verify_uses_them(clinch, fee, jobs):
    certifying = ("certify", "--spec", "spec.json", "--jobs", jobs, "-o", "c.json")
    assert fee(*certifying, "--set", "fee=3").status == 0
    assert fee(*certifying, "--set", "fee=4").status == 1
    certificate = json.loads(Path("c.json").read_bytes())
    assert (certificate["version"], certificate["parameters"]) == (3, {"fee": "4"})
    assert certificate["results"][0]["parameters"] == {"most": "3"}
    assert fee("verify", "c.json", "--jobs", jobs).status == 0
    assert clinch("verify", "c.json").status == 2  # the file was for that command alone


def test_the_list_of_plugins_shows_parameters(clinch, fee):
    assert clinch("plugins", "--plugin", "fee.py").says("fee fee 1 what each pays")


@pytest.mark.parametrize(
    ("setting", "kind"), [("fe=1", "unknown-parameter"), ("fee=lots", "bad-parameter"), ("fee", "")]
)
def test_a_bad_setting_is_blamed_on_its_flag(refused, write, setting, kind):
    error = refused("run", APPENDIX_D, "--mechanism", write(PLUGIN, "fee.py"), "--set", setting)
    assert (error.status, error.place, error.kind) == (2, "--set", kind)


def test_a_plugin_file_cannot_take_an_installed_name(refused, write):
    plugin = write(PLUGIN.replace('"fee"', '"gsp"'), "mine.py")
    error = refused("run", APPENDIX_D, "--mechanism", "gsp", "--plugin", plugin)
    assert (error.status, error.facts["choices"]) == (2, ["clinchkit:gsp", "mine:gsp"])


class Tuned(Mechanism):
    name = "tuned"

    @attrs.frozen
    class Parameters:
        rounds: int = attrs.field(default=1, validator=attrs.validators.ge(1))
        strict: bool = False
        rule: Literal["up", "down"] | None = None
        steps: tuple[Fraction, ...] = ()
        damping: float = 0.5

    def run(self, market, options):
        raise NotImplementedError


def test_text_is_read_by_type_and_a_record_reads_back():
    text = {"rounds": "3", "strict": "true", "rule": "up", "steps": "1,1/3", "damping": "0.1"}
    read = read_parameters(Tuned(), text)
    assert read == Tuned.Parameters(3, True, "up", (1, Fraction(1, 3)), 0.1)
    assert read_parameters(Tuned(), recorded(read)) == read


@pytest.mark.parametrize(
    "given", [{"rounds": 0}, {"rounds": "1.5"}, {"strict": "no"}, {"rule": "sideways"}, ["rounds"]]
)
def test_the_library_refuses_a_bad_parameter_and_names_no_flag(given):
    with pytest.raises(InputError) as raised:
        clinchkit.run(clinchkit.load_market(APPENDIX_D), Tuned(), parameters=given)
    assert (raised.value.place, "--" in str(raised.value)) == ("parameters", False)
