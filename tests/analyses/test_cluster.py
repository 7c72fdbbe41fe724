"""A real Dask scheduler and worker processes, all on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

import planfolio
from planfolio.analyses.sweep.running import _Sweeping
from tests.analyses.jobs import until
from tests.analyses.samples import candidates

distributed = pytest.importorskip("distributed")

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
BUDGETS = {"finance.budget": range(40, 200, 10)}


@contextmanager
def dask(*arguments, prelude=""):
    program = f"{prelude}from dask.__main__ import main; main()"
    process = subprocess.Popen([sys.executable, "-c", program, *arguments, *LOCAL], stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def worker(address, prelude=""):
    return dask("worker", address, "--nthreads", "1", "--no-nanny", prelude=prelude)


def wait_for_workers(address, count):
    with distributed.Client(address, set_as_default=False) as client:
        until(lambda: len(client.nthreads()) == count)


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    note = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with dask("scheduler", "--port", "0", "--scheduler-file", os.fspath(note)):
        until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        yield json.loads(note.read_text())["address"]


def outcomes(sweep):
    return [(run.values, run.plan.status, run.plan.value) for run in sweep.runs]


def test_results_equal_the_local_ones_even_if_a_worker_ends_halfway(scheduler, monkeypatch):
    def on_both(analysis, *arguments):
        return analysis(candidates(), *arguments, workers=1), analysis(candidates(), *arguments, scheduler=scheduler)

    with worker(scheduler) as doomed, worker(scheduler):
        wait_for_workers(scheduler, 2)
        here, there = on_both(planfolio.front, "npv,investment")
        assert there.complete and [point.metrics for point in there.points] == [point.metrics for point in here.points]
        here, there = on_both(planfolio.compare)
        assert there.tables() == here.tables()
        here, there = on_both(planfolio.sweep, BUDGETS)
        assert outcomes(there) == outcomes(here)

        def end_a_worker_halfway(sweep, run, question=_Sweeping._question):
            if run == 8:
                doomed.kill()
            return question(sweep, run)

        monkeypatch.setattr(_Sweeping, "_question", end_a_worker_halfway)
        there = planfolio.sweep(candidates(), BUDGETS, scheduler=scheduler)
        assert doomed.poll() is not None
        assert outcomes(there) == outcomes(here) and not there.warnings


def test_a_scheduler_without_workers_is_refused(scheduler, monkeypatch):
    wait_for_workers(scheduler, 0)
    monkeypatch.setattr("planfolio.analyses.executors.cluster.JOINING", 0.1)
    with pytest.raises(planfolio.InputError, match="has no workers"):
        planfolio.compare(candidates(), scheduler=scheduler)


def test_a_worker_without_planfolio_is_named(scheduler):
    wait_for_workers(scheduler, 0)
    with worker(scheduler, prelude="import sys; sys.modules['planfolio'] = None; "):
        wait_for_workers(scheduler, 1)
        with pytest.raises(planfolio.InputError, match=r"is missing on the worker tcp://127\.0\.0\.1"):
            planfolio.compare(candidates(), scheduler=scheduler)


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_refused(listening, monkeypatch):
    monkeypatch.setattr("planfolio.analyses.executors.cluster.TIMEOUT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        with pytest.raises(planfolio.InputError, match="No Dask scheduler answers"):
            planfolio.compare(candidates(), scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
