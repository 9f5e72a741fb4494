"""Real `dask scheduler` and `dask worker` processes, on loopback."""

import json
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import pytest

import mcheck
from mcheck.check.sweep import dask_workers
from tests.check.sweeps import LONG_ANSWER, LONG_SWEEP, SWEEP, as_json, once_under_way


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def start_scheduler(self):
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = self.folder / "scheduler.json"
        while not (file.exists() and file.read_text().rstrip().endswith("\n}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.options = mcheck.SweepOptions(scheduler=json.loads(file.read_text())["address"])

    def start_workers(self, count):
        from distributed import Client

        address = self.options.scheduler
        workers = [self.start("worker", address, "--nthreads", "2", "--no-nanny") for _ in range(count)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def dask(tmp_path):
    started = Cluster(tmp_path)
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_answers_whatever_befalls_its_workers(dask, monkeypatch):
    first, _ = dask.start_workers(2)
    spec = mcheck.loads(SWEEP)
    assert as_json(spec.verify(sweep=dask.options)) == as_json(spec.verify())

    faulty = mcheck.loads(LONG_SWEEP.replace("Line(length", "Line(length % 3"))
    with pytest.raises(mcheck.SpecError, match="where length = 3, recovery = 1"):
        faulty.verify(sweep=dask.options)

    with monkeypatch.context() as elsewhere, pytest.raises(mcheck.SpecError, match="not another commit"):
        elsewhere.setattr(dask_workers, "SOURCE_DIGEST", "another commit")
        spec.verify(sweep=dask.options)

    listener = once_under_way(first.kill)
    assert mcheck.loads(LONG_SWEEP).verify(sweep=dask.options, progress=listener)["both"].must == LONG_ANSWER
    assert listener.acted

    with pytest.raises(mcheck.SpecError, match="no longer answers"):
        mcheck.loads(LONG_SWEEP).verify(sweep=dask.options, progress=once_under_way(dask.scheduler.kill))


def test_a_cluster_finds_the_local_design(dask):
    dask.start_workers(2)
    asked = "scenario s: Line(n + m) { drive a at 0; drive c never; assert late: G[0..30] !b & F[0..40] b }"
    spec = mcheck.loads(f"import excitable; choose n, m in 1..20; maximise margin; minimise n; {asked}")
    found = spec.design(sweep=dask.options)
    assert (found.design, found.optimal) == ({"n": 17, "m": 18}, True)


def test_paused_workers_do_not_stall_a_sweep(dask, monkeypatch, caplog):
    from distributed import Client

    def pause_at_the_next_task(dask_worker):
        from distributed import Status, WorkerPlugin

        class Pausing(WorkerPlugin):
            def transition(self, key, start, finish, **_):
                # The status cannot be set within a transition, and by then the task would have started.
                dask_worker.state.running = False
                dask_worker.loop.add_callback(setattr, dask_worker, "status", Status.paused)

        dask_worker.memory_manager.memory_pause_fraction = False  # Otherwise it would resume at once.
        dask_worker.plugins["pausing"] = Pausing()

    async def stop_stealing(dask_scheduler):
        await dask_scheduler.extensions["stealing"].stop()  # It may or may not move a paused worker's tasks.

    dask.start_workers(2)
    monkeypatch.setattr(dask_workers, "PAUSED_SECONDS", 0)
    spec, limits = mcheck.loads(SWEEP), mcheck.Limits(timeout=60)
    with Client(dask.options.scheduler, set_as_default=False) as client:
        client.run_on_scheduler(stop_stealing)
        first, second = client.nthreads()
        client.run(pause_at_the_next_task, workers=[first])
        assert as_json(spec.verify("lines", sweep=dask.options, limits=limits)) == as_json(
            spec.verify("lines")
        )
        assert "Dask has paused a worker" in caplog.text

        client.run(pause_at_the_next_task, workers=[second])
        monkeypatch.setattr(dask_workers, "IDLE_SECONDS", 1.5)
        with pytest.raises(mcheck.SpecError, match=r"every worker .* has been paused"):
            spec.verify("lines", sweep=dask.options, limits=limits)


def test_the_digest_follows_the_source_alone(tmp_path):
    copy = shutil.copytree(Path(mcheck.__file__).parent, tmp_path / "copy", ignore=lambda *_: ["__pycache__"])
    source = copy / "logic" / "tableau.py"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    assert dask_workers.source_digest(copy) == dask_workers.SOURCE_DIGEST
    source.write_text(source.read_text().replace("<=", "<"))
    assert dask_workers.source_digest(copy) != dask_workers.SOURCE_DIGEST


def test_a_scheduler_with_another_dask_is_named(dask, monkeypatch):
    monkeypatch.setattr("distributed.__version__", "2001.1")
    with (
        patch("distributed.Client", side_effect=TimeoutError),
        pytest.raises(mcheck.SpecError, match=r"it has Dask 20.*, and this machine has 2001\.1"),
    ):
        mcheck.loads(SWEEP).verify(sweep=dask.options)


@pytest.fixture
def closing_server():
    """The port of a server that hangs up on its first client, once that has spoken."""

    def hang_up():
        with suppress(OSError), server.accept()[0] as client:
            client.recv(1)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=hang_up, daemon=True).start()
        yield server.getsockname()[1]


@pytest.mark.parametrize(
    ("authority", "complaint"),
    [
        ("missing.pem", "No such file.*missing.pem"),
        ("junk.pem", "set up TLS: SSLError"),
        (None, "no certificate"),
    ],
)
def test_bad_tls_settings_are_named(closing_server, tmp_path, authority, complaint):
    import dask.distributed

    (tmp_path / "junk.pem").write_text("junk")
    path = authority and str(tmp_path / authority)
    settings = {"distributed.comm.tls.ca-file": path, "distributed.comm.tls.client.cert": path}
    with dask.config.set(settings), pytest.raises(mcheck.SpecError, match=complaint):
        mcheck.loads(SWEEP).verify(sweep=mcheck.SweepOptions(scheduler=f"tls://127.0.0.1:{closing_server}"))


def test_a_server_that_hangs_up_is_not_called_absent(closing_server):
    with pytest.raises(mcheck.SpecError, match="closed the connection"):
        mcheck.loads(SWEEP).verify(sweep=mcheck.SweepOptions(scheduler=f"tcp://127.0.0.1:{closing_server}"))


def test_a_scheduler_without_workers(dask, monkeypatch):
    spec = mcheck.loads(LONG_SWEEP)
    assert spec.verify(sweep=dask.options, limits=mcheck.Limits(timeout=0.5))["both"].limit == "timeout"
    monkeypatch.setattr(dask_workers, "IDLE_SECONDS", 0.2)
    with pytest.raises(mcheck.SpecError, match="has had no workers"):
        spec.verify(sweep=dask.options)


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(monkeypatch, listens):
    monkeypatch.setattr(dask_workers, "CONNECTING_SECONDS", 0.2)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        options = mcheck.SweepOptions(scheduler=f"tcp://127.0.0.1:{port.getsockname()[1]}")
        with pytest.raises(mcheck.SpecError, match=f"no Dask scheduler answers at `{options.scheduler}`"):
            mcheck.loads(SWEEP).verify(sweep=options)


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(mcheck.SpecError, match=r"pip install '\.\[cluster\]'"):
        mcheck.loads(SWEEP).verify(sweep=mcheck.SweepOptions(scheduler="unused"))
