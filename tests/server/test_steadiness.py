"""Deadlines, upgrades and the compiled solvers: what one job or version must not take from another."""

import os
import sys
from contextlib import suppress

import psutil
import pytest

from dashboard.host import version
from dashboard.jobs import compiling
from dashboard.storage import plans
from tests.support.client import Client, result_of
from tests.support.servers import Process, Server, eventually
from tests.support.town import box


def test_time_in_the_queue_does_not_count_against_the_deadline(running, tmp_path, map_server):
    server = running(Server(tmp_path, OVERPASS_URL=map_server.url, MAX_JOBS=1, JOB_DEADLINE_S=5))
    assert "plan" in Client(server.url).plan({})
    map_server.delay_s = 600
    stuck = [Client(server.url).start(task="plan", scenario={"area": {"polygon": box(0, 0, 900, 900)}}) for _ in "ab"]
    last = Client(server.url).start(task="plan", scenario={})  # waits for two whole deadlines
    assert ["limit of 5 s" in result_of(each)["error"] for each in stuck] == [True, True]
    assert "plan" in result_of(last)


def test_a_change_to_the_scripts_gives_plans_and_roads_new_keys(helsinki, tmp_path, monkeypatch):
    def keys(script):
        (tmp_path / "main.mjs").write_text(script)
        version.dashboard_version.cache_clear()
        return {plans.keep(helsinki), plans.roads_key(helsinki.study.network)}

    monkeypatch.setattr(version, "assets_folder", lambda: tmp_path)
    try:
        assert keys("one") == keys("one")
        assert not keys("one") & keys("two")
    finally:
        version.dashboard_version.cache_clear()


def test_the_stamp_holds_only_for_its_processor_and_in_a_folder_that_can_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_stamp", compiling._stamp.__wrapped__)
    monkeypatch.setattr(compiling, "_MODEL", tmp_path / "core")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(compiling.platformdirs, "user_cache_path", lambda name: tmp_path / name)
    assert not compiling.is_compiled()
    compiling.note_compiled()
    assert compiling.is_compiled()
    with monkeypatch.context() as moved:
        moved.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
        assert not compiling.is_compiled()
    monkeypatch.setattr(compiling, "_can_write", lambda folder: folder == tmp_path / "numba")
    assert not compiling.is_compiled()


@pytest.mark.skipif(sys.platform == "win32", reason="counts processes, which Windows' launcher doubles")
def test_the_compile_ends_with_a_server_that_is_killed(running, tmp_path):
    command = [sys.executable, "-c", "from dashboard.jobs.compiling import compile_solvers; compile_solvers()"]
    server = running(Process(tmp_path, "server", command, {"NUMBA_CACHE_DIR": os.fspath(tmp_path / "empty")}))
    eventually(lambda: len(server.family()) >= 3)
    compilers = server.family()[1:]

    def are_running():
        for process in compilers:
            with suppress(psutil.NoSuchProcess):
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    yield process

    server.process.kill()
    try:
        assert eventually(lambda: not list(are_running()), seconds=15)
    finally:
        for process in are_running():
            process.kill()
