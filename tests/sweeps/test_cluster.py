import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import flexlane
from flexlane import InputError, Scenario
from flexlane.sweeps import cluster

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")


def test_a_sweep_with_its_own_files_survives_a_killed_worker(study):
    (study.folder / "a.csv").write_text("Time,NBL,NBT,NBR\n07:00,1,2,1\n07:01,0,1,0\n")
    (study.folder / "far.py").write_text(
        "import probe\n"
        "assert not __file__.startswith(str(probe.FOLDER)), 'read from the shared disk'\n"
        "Far = probe.Probe\n"
    )
    base = Scenario(method="far:Far", counts="a.csv", start="07:00", end="07:02", arm_length=200)
    study.spoil("hang-1")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as local,
        ThreadPoolExecutor() as background,
    ):
        address = local.scheduler_address
        sweeping = background.submit(flexlane.sweep, base, seeds=3, scheduler=address, timeout=120)
        hanging = study.hanging(sweeping.done)
        os.kill(psutil.Process(hanging[0]).ppid(), signal.SIGKILL)
        runs = sweeping.result().runs
        study.wait_until_gone(hanging + study.starts())
    assert runs["status"].tolist() == ["ok"] * 3
    assert runs["completed"].tolist() == [5] * 3
    alone = flexlane.run(base.replace(method="probe.py:Probe", seed=3)).summary
    assert runs["travel_time_mean_s"][2] == alone["travel_time_mean_s"]


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIME", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            flexlane.sweep(Scenario(), scheduler=address)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"flexlane\[cluster\]"):
        flexlane.sweep(Scenario(), scheduler="anything")
