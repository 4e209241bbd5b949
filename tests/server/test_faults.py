"""Things die. The page says so, keeps the scenario and the last plan, and works on retry."""

import os
import shutil
import sys

import psutil
import pytest
from playwright.sync_api import expect

from tests.support.client import link
from tests.support.servers import Server, Worker, eventually
from tests.support.town import Town, box

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses gunicorn and Linux's limits on processes")

# Tight limits on a large town: the solver works until its time limit.
HARD = {
    "area": {"polygon": box(-200, -200, 6200, 6200)},
    "sites": {"max_ports": 8},
    "siting": {"goal": "count", "count": 24, "time_limit_s": 12},
}


@pytest.fixture
def overpass(map_server, tmp_path):
    map_server.serve(Town.grid(tmp_path, size=30, block_m=200, sites=400))
    return map_server.url


def start_solving(planner, starter):
    """Open the hard scenario and, once it is being solved, return its job's process."""
    planner.page.evaluate("fragment => { location.hash = fragment }", link({"scenario": HARD}))
    expect(planner.page.locator("#progress")).to_contain_text("First plan shown", timeout=90_000)
    alive = [each for each in starter.family() if each.status() != psutil.STATUS_ZOMBIE]
    forked = [each for each in alive if "forkserver" in " ".join(each.cmdline()) and each.num_threads() > 1]
    return max(forked, key=lambda each: each.create_time())


def assert_told_and_nothing_lost(planner, words):
    planner.expect_message(words)
    assert planner.read("scenario.siting.count") == len(planner.station_ids) == 24
    expect(planner.page.locator(".marker .station")).to_have_count(24)


def assert_retry_works(planner):
    planner.press("Try again")
    assert "Solved" in planner.text("#progress")
    planner.marker(planner.station_ids[0]).dispatch_event("contextmenu")
    assert planner.settled().text("#level") == "N-1"


def test_a_job_killed_then_a_restart_during_a_solve(planners, running, tmp_path, overpass):
    server = running(Server(tmp_path, gunicorn=True, OVERPASS_URL=overpass))
    planner = planners(server.url, expects_failures=True)
    start_solving(planner, server).kill()
    assert_told_and_nothing_lost(planner, "interrupted")

    planner.page.get_by_role("button", name="Try again").click()
    expect(planner.page.locator("#progress")).to_contain_text("First plan shown")
    server.kill()
    assert_told_and_nothing_lost(planner, "server did not answer")
    server.start()
    assert_retry_works(planner)


def test_web_workers_killed(planners, running, tmp_path, overpass):
    server = running(Server(tmp_path, gunicorn=True, OVERPASS_URL=overpass))
    planner = planners(server.url, expects_failures=True)
    job = start_solving(planner, server)
    orphans = server.family()
    try:
        for worker in psutil.Process(server.process.pid).children():
            worker.kill()
        # The job outlives them, so the page either gets its result from a new worker or has lost touch.
        if "Solved" not in planner.settled().text("#progress"):
            assert_told_and_nothing_lost(planner, "server did not answer")
            eventually(server.ready)
            assert_retry_works(planner)
        assert len(planner.sizing_csv()) == 24
    finally:
        for orphan in (each for each in [job, *orphans[1:]] if each.is_running()):
            orphan.kill()


def test_the_celery_worker_killed_then_redis_stopped_and_started(planners, running, redis, tmp_path, overpass):
    worker = running(Worker(tmp_path / "worker", redis, OVERPASS_URL=overpass))
    server = running(Server(tmp_path / "web", gunicorn=True, REDIS_URL=redis.url))
    planner = planners(server.url, expects_failures=True)
    start_solving(planner, worker)
    worker.kill()
    assert_told_and_nothing_lost(planner, "No worker is running|interrupted")

    worker.start()
    planner.page.get_by_role("button", name="Try again").click()
    expect(planner.page.locator("#progress")).to_contain_text("First plan shown")
    redis.stop()
    assert_told_and_nothing_lost(planner, "cannot use Redis")
    assert not server.ready()
    redis.start()
    eventually(worker.ready)
    assert_retry_works(planner)
    assert not server.data.exists()
    assert not (tmp_path / "worker" / "data").exists()


def test_a_corrupt_full_or_read_only_cache(planners, running, tmp_path):
    server = Server(tmp_path)
    if os.geteuid() == 0:  # root ignores file modes unless it gives that right up
        server.command = ["setpriv", "--bounding-set=-dac_override", *server.command]
    planner, cache = planners(running(server).example, expects_failures=True), server.data / "cache"

    entries = list(cache.rglob("*.val"))
    assert entries
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:-9] + b"corrupted")
    assert len(planner.enter("siting.count", 9).station_ids) == 9
    assert "ignoring the damaged cache entry" in server.log.read_text()

    def fails_then_recovers(count, mend):
        planner.enter("siting.count", count).expect_message("cannot use its cache folder")
        assert (planner.read("scenario.siting.count"), len(planner.station_ids)) == (count, count + 1)
        mend()
        assert len(planner.press("Try again").station_ids) == count

    def set_room(most_bytes):
        for member in server.family():
            member.rlimit(psutil.RLIMIT_FSIZE, (most_bytes, psutil.RLIM_INFINITY))

    def set_mode(mode):
        for path in (cache, *cache.rglob("*")):
            path.chmod(mode)

    set_room(0)
    fails_then_recovers(8, lambda: set_room(psutil.RLIM_INFINITY))

    shutil.copytree(cache.rename(tmp_path / "old"), cache)  # or files that are already open would stay writable
    set_mode(0o555)
    fails_then_recovers(7, lambda: set_mode(0o755))

    shutil.rmtree(cache / "results")
    (cache / "results").mkdir()
    (cache / "results" / "cache.db").write_bytes(b"not a database" * 999)
    assert len(planner.enter("siting.count", 6).station_ids) == 6


def test_a_plan_that_the_cache_has_dropped_is_made_again(planners, running, tmp_path):
    server = running(Server(tmp_path))
    planner = planners(server.url, expects_failures=True)
    server.kill()
    shutil.rmtree(server.data / "cache")
    server.start()
    assert planner.toggle(planner.station_ids[0]).text("#level") == "N-1"
