"""The same results here, in worker processes and on a Dask cluster."""

import shlex
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from clinchkit import Mechanism, certify, run, to_json
from tests.framework.host.test_program import HONEST
from tests.places import SHOES

SWEEP = ("sweep", SHOES, "--reserve", "0:1:0.1", "--budget-scale", "1,2", "--format", "json")
SPEC = {
    "extends": "divisible",
    "without": ["domains", "cases", "determinism"],
    "domains": [
        {
            "name": "d",
            "samples": 24,
            "max_runs": 4,
            "bidders": [3],
            "values": [1, 2],
            "budgets": [1, 2],
        }
    ],
}
# The first process to run it ends there and then, as a worker does when its machine is lost.
FATAL = """
import os, pathlib, clinchkit

class Fatal(clinchkit.Mechanism):
    name = "fatal"

    def run(self, market, options):
        try:
            pathlib.Path(__file__).with_name("fuse").unlink()
        except FileNotFoundError:
            return clinchkit.run(market)
        os._exit(1)
"""


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=4, dashboard_address=None
    ) as running:
        yield running


@pytest.mark.parametrize(
    ("mechanism", "solver"), [("gsp", None), ("divisible", "cbc"), ("divisible", "highs")]
)
def test_jobs_change_nothing(write, mechanism, solver):
    one, two = (certify(mechanism, write(SPEC), solver=solver, jobs=jobs) for jobs in (1, 2))
    assert to_json(one) == to_json(two)


def test_a_dead_worker_process_is_an_error(refused, write):
    write("", "fuse")
    error = refused(*SWEEP, "--mechanism", write(FATAL, "fatal.py"), "--jobs", 2)
    assert (error.status, error.kind) == (3, "worker-died")


def test_a_cluster_gives_the_same_results_even_when_it_loses_a_worker(clinch, write, cluster):
    certifying = ("certify", "--spec", write(SPEC), "--format", "json")
    for command in (SWEEP, certifying):
        for mechanism in ("gsp", write(FATAL, "fatal.py")):
            here = clinch(*command, "--mechanism", mechanism, "--jobs", 1)
            fuse = write("", "fuse")
            there = clinch(
                *command, "--mechanism", mechanism, "--scheduler", cluster.scheduler_address
            )
            assert (there.status, there.json) == (here.status, here.json)
            assert fuse.exists() == (mechanism == "gsp")
            fuse.unlink(missing_ok=True)


def test_a_cluster_that_shuts_down_midway_is_an_error(refused, write, cluster):
    slow = FATAL.replace("os._exit(1)", "import time; time.sleep(3)")
    fuse = write("", "fuse")

    def shut_down():
        while fuse.exists():
            time.sleep(0.01)
        cluster.close()

    threading.Thread(target=shut_down, daemon=True).start()
    address = cluster.scheduler_address
    error = refused(*SWEEP, "--mechanism", write(slow, "slow.py"), "--scheduler", address)
    assert (error.status, error.kind, error.facts) == (3, "cluster-failed", {"address": address})


def test_first_calls_from_many_threads_see_every_plugin_and_leave_the_streams_alone():
    program = """
import sys, threading, clinchkit
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-6)
together = threading.Barrier(8)
def find(_):
    together.wait()
    return clinchkit.get_checker("budget"), clinchkit.get_mechanism("gsp")
print(len(set(ThreadPoolExecutor(8).map(find, range(8)))), sys.stdout is sys.__stdout__)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "1 True\n"


@pytest.mark.parametrize("where", ["threads", "cluster"])
def test_the_end_of_one_run_leaves_anothers_program_running(request, write, tmp_path, where):
    scheduler = request.getfixturevalue(where).scheduler_address if where == "cluster" else None
    spec = {"properties": ["budget"], "domains": [{"name": "d", "bidders": [1], "values": [1]}]}
    waiting, go = tmp_path / "waiting", tmp_path / "go"
    wait = f"import os, time; open({str(waiting)!r}, 'w')\n    "
    wait += f"while not os.path.exists({str(go)!r}): time.sleep(0.01)"

    def passes(name, change):
        command = shlex.join([sys.executable, str(write(HONEST.format(change=change), name))])
        path = write(spec, f"{name}.json")
        return certify(spec=path, command=command, timeout=120, scheduler=scheduler).passed

    with ThreadPoolExecutor() as threads:
        slow = threads.submit(passes, "slow.py", wait)
        try:
            while not waiting.exists() and not slow.done():
                time.sleep(0.01)
            assert passes("quick.py", "pass")
        finally:
            go.touch()
        assert slow.result()


def test_a_class_from_a_notebook_reaches_the_workers(write):
    class Local(Mechanism):
        name = "local"

        def run(self, market, options):
            return run(market, "gsp")

    one, two = (certify(Local(), write(SPEC), jobs=jobs) for jobs in (1, 2))
    assert one.results == two.results
