import itertools
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acentric
from acentric import parallel
from acentric.regression import components


def heyen(Tr, k=0.5, n=1.0):
    return np.exp(k * (1 - Tr**n))


@pytest.fixture
def job(made_up_fluids, synthetic, monkeypatch):
    """A fit in many small tasks, of a model that exists only in this process."""
    monkeypatch.setattr(components, "_BLOCK_POINTS", 6400)
    model = acentric.cubic(alpha=heyen)
    data = synthetic(model, made_up_fluids(120, k=0.9, n=0.8, c=1e-6), noise=0.01)
    return lambda **where: (
        acentric.fit(data, model, "k,n,c", objective="absolute", **where).parameters
    )


def test_results_are_the_same_for_any_number_of_jobs(job):
    pd.testing.assert_frame_equal(job(jobs=2), job(jobs=1), check_exact=True)


def test_short_work_gets_no_pool():
    assert set(parallel.Workers().map(os.getpid, [()] * 20, 20, "")) == {os.getpid()}


@pytest.mark.skipif(os.name != "posix", reason="kills with a signal")
def test_a_lost_workers_tasks_are_done_again(tmp_path, caplog):
    def square(number, flag):
        if number == 5 and not os.path.exists(flag):  # noqa: PTH110
            os.mkdir(flag)  # noqa: PTH102
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2

    tasks = ((number, tmp_path / "killed") for number in range(12))
    assert list(parallel.Workers(2).map(square, tasks, 12, "")) == [n**2 for n in range(12)]
    assert "worker process was lost" in caplog.text


def test_a_task_that_always_ends_its_worker_is_an_error(monkeypatch):
    monkeypatch.setattr(parallel, "_MOST_LOSSES", 1)
    with pytest.raises(acentric.InputError, match=r"lack of memory.*jobs=1"):
        list(parallel.Workers(2).map(os._exit, [(1,)] * 2, 2, ""))


def test_a_cluster_whose_last_worker_leaves_gives_a_message_and_then_an_error(monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_WORKER_TIMEOUT", 0.2)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        workers = parallel.Workers(scheduler=cluster.scheduler_address)
        results = workers.map(abs, [(-1,)] * 999, 999, "")
        assert next(results) == 1
        cluster.scale(0)
        with pytest.raises(acentric.InputError, match="has no workers"):
            list(results)
        assert "The last worker has left" in caplog.text
        with pytest.raises(acentric.InputError, match="has no workers"):
            list(workers.map(abs, [(-1,)] * 2, 2, ""))
        assert "no workers yet" in caplog.text


PATIENCE = 600  # seconds. Only a failing test waits so long, and a busy machine may need minutes.


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def start(tmp_path):
    """Start a process in a folder of its own; all are ended after the test."""
    started = []

    def launch(*words):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(
            subprocess.Popen(
                [sys.executable, *words], cwd=tmp_path, start_new_session=True, **quiet
            )
        )
        return started[-1]

    yield launch
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.mark.skipif(os.name != "posix", reason="signals process groups")
def test_a_cluster_that_loses_a_worker_gives_the_serial_result(job, start, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    local, contact = (
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
        tmp_path / "contact.json",
    )
    scheduler = start(
        "-m", "distributed.cli.dask_scheduler", *local, "--port", "0", "--scheduler-file", contact
    )
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    pair = [
        start("-m", "distributed.cli.dask_worker", address, *local, "--nthreads", "1", "--no-nanny")
        for _ in range(2)
    ]
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=PATIENCE)

    def killing(process):
        """The job, with a process killed as the twelfth of its thirty tasks is sent."""
        pack, sent = components.pack, itertools.count(1)

        def pack_and_kill(*arguments, **keywords):
            if next(sent) == 12:
                process.kill()
            return pack(*arguments, **keywords)

        with monkeypatch.context() as patch:
            patch.setattr(components, "pack", pack_and_kill)
            return job(scheduler=address)

    spread = killing(pair[0])
    assert pair[0].wait(PATIENCE) == -signal.SIGKILL
    pd.testing.assert_frame_equal(spread, job(jobs=1), check_exact=True)

    with monkeypatch.context() as patch:
        patch.setattr(parallel, "_SCHEDULER_TIMEOUT", 0.5)
        scheduler.send_signal(signal.SIGSTOP)
        with pytest.raises(acentric.InputError, match="no Dask scheduler answers"):
            job(scheduler=address)
        scheduler.send_signal(signal.SIGCONT)

    with pytest.raises(acentric.InputError, match="went away in mid-run"):
        killing(scheduler)
    monkeypatch.setattr(parallel, "_SCHEDULER_TIMEOUT", 0.5)
    with pytest.raises(acentric.InputError, match="no Dask scheduler answers"):
        job(scheduler=address)


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="reads /proc")
def test_an_interrupt_ends_the_workers_and_writes_nothing(start, tmp_path):
    # A shell's background job inherits an ignored SIGINT, which Python would leave ignored.
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from acentric.cli import main; main()"
    )
    words = "fit reference --vary m,c --set optimizer=basinhopping --jobs 2"
    process = start("-c", program, *words.split())

    def family():
        states = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                states.append(path.read_text().rpartition(")")[2].split())
        return [state for state in states if int(state[2]) == process.pid and state[0] != "Z"]

    def are_workers_busy():
        """By processor time, which does not depend on the machine's load."""
        assert process.poll() is None
        children = [state for state in family() if int(state[1]) == process.pid]
        return sum(int(state[11]) > 50 for state in children) >= 2

    wait_until(are_workers_busy)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(PATIENCE) == 130
    wait_until(lambda: not family())
    assert not list(tmp_path.iterdir())
