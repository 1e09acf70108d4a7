import json
import logging
import re
import socket
import subprocess
import sys
from pathlib import Path
from threading import Thread

import psutil
import pytest
from distributed import Client, LocalCluster

from tests.samples import ROOT, SAMPLES, sample
from tests.scan.processes import eventually, kill_first_worker, run_point_with_warnings, workers_of

EPR = SAMPLES / "dpbt_epr.pbt"


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard, these serve health checks.
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address


@pytest.mark.slow
def test_points_and_errors_come_back(command, scheduler):
    status, out, _ = command("theory", EPR, "-D", "n=0,3", "--json", "--scheduler", scheduler)
    bad, good = json.loads(out)["points"]
    assert (status, bad["errors"][0]["code"], bad["errors"][0]["line"]) == (2, "E501", 8)
    assert good["fidelity"] == pytest.approx(0.625)


@pytest.mark.slow
def test_warnings_come_back_once_each(command, scheduler):
    def start_with(function):
        from pbtc.scan import worker

        usual, worker.run_point = worker.run_point, function
        return usual

    with Client(scheduler, set_as_default=False) as client:
        (usual,) = client.run(start_with, run_point_with_warnings).values()
        try:
            _, out, err = command("theory", EPR, "-D", "n=2,3", "--json", "--scheduler", scheduler)
        finally:
            client.run(start_with, usual)
    assert sorted(w["message"] for w in json.loads(out)["warnings"]) == ["always", "at 2", "at 3"]
    assert err.count("warning[W105]") == 3


def test_one_point_keeps_its_keys(command, scheduler):
    status, out, _ = command("theory", EPR, "--json", "--scheduler", scheduler)
    assert (status, json.loads(out)) == (0, sample("dpbt_epr").theory().as_dict())


def test_workers_need_none_of_the_files(scheduler, spec_without_files):
    scan = spec_without_files.scan("verify", {"w": [2]}, scheduler=scheduler)
    assert [(row["inputs"], row["ok"]) for row in scan.rows] == [(8, True)]


def test_a_killed_process_costs_one_point(scheduler):
    killer = Thread(target=kill_first_worker)
    killer.start()
    scan = sample("dpbt_epr").scan("theory", {"n": [2, 3]}, scheduler=scheduler)
    killer.join()
    assert sorted(point.ok for point in scan.points) == [False, True]


def test_an_interrupt_stops_the_running_point(scheduler, monkeypatch, caplog):
    stopped = []

    class CtrlC(logging.Handler):
        def emit(self, record):
            if getattr(record, "points", None) == (1, 2):
                stopped.extend(eventually(workers_of))
                stopped[0].suspend()  # So that it cannot end by finishing.
                raise KeyboardInterrupt

    monkeypatch.setattr(logging.getLogger("pbtc"), "handlers", [CtrlC()])
    with caplog.at_level(logging.INFO, "pbtc"):
        scan = sample("dpbt_epr").scan("theory", {"n": [2, 3]}, scheduler=scheduler)
    assert (len(scan.points), len(scan.unfinished), scan.ok) == (1, 1, False)
    assert eventually(lambda: not stopped[0].is_running())


@pytest.mark.parametrize("listens", [False, True], ids=["refuses", "silent"])
def test_an_unreachable_scheduler(command, monkeypatch, listens):
    monkeypatch.setattr("pbtc.scan.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        status, out, err = command("theory", EPR, "-D", "n=2,3", "--scheduler", address)
    assert (status, out) == (2, "")
    assert f"cannot reach a Dask scheduler at `{address}`" in err


@pytest.mark.slow
def test_the_manuals_cluster_listens_on_loopback_only(tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    manual = (ROOT / "docs/scans.md").read_text(encoding="utf-8")
    manual = manual.replace("8786", port).replace("8787", "0")
    lines = re.findall(r"^ +dask (.*) &$", manual, re.MULTILINE)
    # Checked before anything starts, so that a wrong manual opens no port.
    assert len(lines) == 2
    assert all("--host 127.0.0.1 --dashboard-address 127.0.0.1:" in line for line in lines)
    dask = Path(sys.executable).with_name("dask")
    commands = [dask, *lines[0].split(), "--port", port], [dask, *lines[1].split()]
    servers = [psutil.Popen(c, cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands]

    def hosts():
        family = [p for server in servers for p in (server, *server.children(recursive=True))]
        return [c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"]

    try:
        # The scheduler, the worker's nanny and the worker, and the two dashboards.
        eventually(lambda: len(hosts()) >= 5)
        assert sample("dpbt_epr").scan("theory", {"n": [2]}, scheduler=f"127.0.0.1:{port}").ok
        assert set(hosts()) == {"127.0.0.1"}
    finally:
        for server in reversed(servers):
            server.terminate()
            server.wait(60)


def test_without_dask(command, monkeypatch, scheduler):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = command("theory", EPR, "-D", "n=2,3", "--scheduler", scheduler)
    assert status == 2
    assert "`dask` extra" in err
