"""A real scheduler and workers, started by the manual's commands, with every port on 127.0.0.1."""

import json
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest

from selmaint_engine import files, forecast
from selmaint_engine.batch import cluster, run_batch
from selmaint_engine.model import InputError
from selmaint_engine.solvers import solve
from tests.engine.analysis_samples import small_plant
from tests.engine.forecast_samples import pump_station

pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

# Dask serves HTTP on every interface, even with no dashboard, unless it is given an address for that.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def _start(self, command, *arguments):
        line = [sys.executable, "-m", "dask", command, *arguments, *LOOPBACK]
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            self.processes.append(subprocess.Popen(line, cwd=self.folder, stdout=log, stderr=log))
        return self.processes[-1]

    def start_scheduler(self):
        card = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(card))
        deadline = time.monotonic() + 120
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(card.read_text())["address"]
        assert self.address.startswith("tcp://127.0.0.1:")

    def start_worker(self, name):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", ".", "--name", name]
        return self._start("worker", self.address, *options)

    def hosts(self):
        """Both ends of every socket that the cluster has open."""
        sockets = [s for process in self.processes for s in psutil.Process(process.pid).net_connections()]
        return {end.ip for s in sockets for end in (s.laddr, s.raddr) if end}


@pytest.fixture
def dask(tmp_path):
    (folder := tmp_path / "cluster").mkdir()
    started = Cluster(folder)
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


def test_two_workers_finish_a_batch_though_one_is_stopped_midway(dask, tmp_path):
    doomed = dask.start_worker("doomed")
    dask.start_worker("survivor")
    plant = small_plant("missions", groups=12)
    solve(plant, iterations=100)  # Compiles once, for both workers.
    files.save(plant, path := tmp_path / "plant.selmaint")
    with closing(cluster.connect(dask.address)) as watcher:
        watcher.wait_for_workers(2, timeout=120)
        assert dask.hosts() == {"127.0.0.1"}
        # A frozen worker keeps the studies it is given, so it dies with work unfinished on a machine of any speed.
        psutil.Process(doomed.pid).suspend()
        lost = []

        def on_row(number, row):
            path.unlink(missing_ok=True)  # The workers get the project, not the file.
            if row.result and doomed.poll() is None:
                (held,) = watcher.processing("doomed").values()
                lost.extend(held)
                doomed.kill()
                doomed.wait()

        batch = run_batch([path, *[plant] * 6], iterations=50_000, scheduler=dask.address, on_row=on_row)
        assert lost
        assert doomed.poll() is not None
        assert len(watcher.nthreads()) == 1
        assert [row.feasible for row in batch.rows] == [True] * 7
        assert {row.result.plan for row in batch.rows} == {solve(plant, iterations=50_000, threads=1).plan}

        expected = forecast(pump_station(), None, "Nothing", trials=200).cost
        (row,) = run_batch([pump_station()], plan="Nothing", trials=200, scheduler=dask.address).rows
        assert row.forecast.cost == expected

        began = time.monotonic()
        batch = run_batch(
            [plant] * 3, time_limit=300, scheduler=dask.address, should_stop=lambda: time.monotonic() > began + 1
        )
        assert [row.status for row in batch.rows].count("stopped") >= 2


def test_a_cluster_with_no_worker_or_a_lost_scheduler_is_told_in_the_rows(dask, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "WORKERLESS_SECONDS", 0.2)
        (row,) = run_batch([small_plant("missions")], scheduler=dask.address).rows
    assert row.status == "failed"
    assert "no worker" in row.message

    polls = []

    def lose_the_scheduler():
        polls.append(None)
        if len(polls) == 5:
            dask.scheduler.kill()
        return False

    (row,) = run_batch([small_plant("missions")], scheduler=dask.address, should_stop=lose_the_scheduler).rows
    assert row.status == "failed"
    assert "scheduler was lost" in row.message


def test_an_address_with_no_scheduler_gets_a_message(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_batch([small_plant("missions")], scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "tcp://", "127.0.0.1", ":8786"])
def test_a_partial_address_is_not_completed_by_guessing(monkeypatch, address):
    monkeypatch.setattr("distributed.Client", lambda *_, **__: pytest.fail("It tried to connect."))
    with pytest.raises(InputError, match="host and port"):
        cluster.connect(address)
