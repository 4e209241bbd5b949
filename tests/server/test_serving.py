import gzip
import re
import sys
import threading
import time
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import psutil
import pytest
import requests

from core.results.solution import solution_of
from core.runtime.storage import Cache, DiskStore, FolderStore
from dashboard.cli import main
from dashboard.jobs import tasks
from dashboard.jobs.manager import JobManager
from dashboard.jobs.records import JobRecords
from dashboard.server.app import create_app
from dashboard.storage import plans
from dashboard.storage.backend import backend
from dashboard.storage.redis_store import RedisCache, RedisStore
from tests.support.client import Client, link, result_of
from tests.support.servers import TEN_STATIONS, Server, Worker, eventually
from tests.support.town import Town, box

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="gunicorn does not run on Windows")
OUT_OF_TOWN = {"area": {"polygon": box(-100, -100, 2100, 2100)}}


@pytest.fixture
def app_with(monkeypatch, tmp_path):
    def make(**values):
        for name, value in {"DATA_DIR": tmp_path, **values}.items():
            monkeypatch.setenv(f"CHARGEPLAN_{name}", str(value))
        backend.cache_clear()
        return create_app().server

    yield make
    backend.cache_clear()


def test_the_password_guards_every_route_but_the_health_check(app_with):
    server = app_with(PASSWORD="pässword")
    client, rules = server.test_client(), list(server.url_map.iter_rules())
    assert {"/_dash-update-component", "/api/export/<file>"} <= {rule.rule for rule in rules}
    for rule in rules:
        path, method = re.sub("<[^>]+>", "x", rule.rule), "POST" if "POST" in rule.methods else "GET"
        for auth in (None, ("any", "wrong"), ("pässword", "")):
            assert client.open(path, method=method, auth=auth).status_code == 401, path
    assert client.get("/healthz").text == "ok\n"
    assert client.get("/healthz/../_dash-layout").status_code == 401
    page = client.get("/", auth=("any", "pässword"))
    assert page.status_code == 200
    assert '"ui":false' in page.text.replace(" ", "")  # no debug tools
    assert (
        client.get("/_dash-layout", auth=("", "pässword"), headers={"Accept-Encoding": "gzip"}).content_encoding
        == "gzip"
    )


def test_the_server_enforces_limits_whatever_the_browser_sends(app_with):
    client = app_with(MAX_UPLOAD_MB=2, MAX_SCENARIO_MB=1).test_client()
    octets, as_json = "application/octet-stream", "application/json"
    for path, data, kind, status in [
        ("/api/upload", bytes(1_500_000), octets, 200),
        ("/api/upload", bytes(2_100_000), octets, 413),
        ("/api/scenario", bytes(1_100_000), octets, 413),
        ("/_dash-update-component", b"[" * 5000, as_json, 413),
        ("/api/state", b'{"plan": "../../x"}', as_json, 400),
        ("/api/state", b'{"plan": "%s"}' % (b"0" * 24), as_json, 410),
        ("/api/export/dispatch.csv", b'{"plan": "%s"}' % (b"0" * 24), as_json, 400),
        ("/api/link/store", b'{"fragment": "v1.nonsense"}', as_json, 400),
        ("/api/link/open", b"[]", as_json, 400),
        ("/api/upload", b"a=1", "application/x-www-form-urlencoded", 415),
    ]:
        reply = client.post(path, data=data, content_type=kind)
        assert (reply.status_code, "error" in reply.json) == (status, status != 200), path
    packed = client.post(
        "/_dash-update-component", data=gzip.compress(b"{}"), content_type=as_json, headers={"Content-Encoding": "gzip"}
    )
    assert packed.status_code == 415


def test_caches_are_bounded_and_versioned_and_spare_what_users_stored(tmp_path, monkeypatch):
    stored, cache = FolderStore(tmp_path), Cache(DiskStore(tmp_path / "cache", 2))
    stored.set("links/a", b"kept")
    for number in range(40):
        cache.set(str(number), np.zeros(20_000))
    assert (cache.get("0"), cache.get("39").shape, stored.get("links/a")) == (None, (20_000,), b"kept")
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.val")) < 2.2e6
    monkeypatch.setattr("core.runtime.storage.code_version", lambda: "another")
    assert cache.get("39") is None


def test_the_redis_cache_is_bounded_and_spares_what_users_stored(redis):
    stored, cache = RedisStore(redis.client(), "stored"), RedisCache(redis.client(), "cache", 1)
    stored.set("links/a", b"kept")
    for number in range(30):
        cache.set(str(number), bytes(99_999), 60)
    assert [number for number in range(30) if cache.get(str(number))] == list(range(20, 30))
    assert (stored.get("links/a"), redis.client().ttl("chargeplan:stored:links/a")) == (b"kept", -1)


def test_serve_listens_on_loopback_and_jobs_queue_refuse_and_expire(running, tmp_path, map_server, capsys):
    server = running(Server(tmp_path, OVERPASS_URL=map_server.url, MAX_JOBS=1, MAX_QUEUE=1, JOB_DEADLINE_S=20))
    listening = [
        each.laddr.ip for each in psutil.Process(server.process.pid).net_connections() if each.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]
    assert main(["serve", "--no-browser", "--port", str(server.port)]) == 2
    assert "Choose another --port" in capsys.readouterr().err

    map_server.delay_s = 600
    stuck = Client(server.url).start(task="plan", scenario=OUT_OF_TOWN)
    eventually(lambda: map_server.requests)
    second = Client(server.url)
    assert second.start(task="plan", scenario={})()[0]["stage"] == "Waiting in the queue, 1 ahead"
    assert "queue is full" in Client(server.url).plan({})["error"]
    assert "limit of 20 s" in result_of(stuck)["error"]
    assert "plan" in second.plan({})
    for request in ({"task": "plan", "scenario": {"sites": {"files": ["a.csv"]}}}, {"task": "file", "upload": "/"}, {}):
        assert re.search("names a file|not valid|no task", second.run(**request)["error"])


@posix_only
def test_with_redis_the_web_and_the_worker_share_no_disk(running, redis, tmp_path):
    worker = Worker(tmp_path / "worker", redis)
    first, second = (running(Server(tmp_path / name, REDIS_URL=redis.url)) for name in "ab")
    client, other = Client(first.url), Client(second.url)
    assert "No worker" in client.plan({})["error"]
    running(worker)
    headers = {"Content-Type": "application/octet-stream"}
    upload = client.session.post(f"{first.url}api/upload", Town.grid(tmp_path).xml(), headers=headers).json()["upload"]
    extract = client.run(task="file", what="extract", upload=upload, name="town.osm", scenario={})["extract"]["id"]
    scenario = {"area": {"extract": extract}, "siting": {"goal": "all"}}
    short = client.api("link/store", fragment=link({"scenario": scenario})).json()["fragment"]

    redis.client().delete(*redis.client().keys("chargeplan:cache:*"))
    key = client.plan(other.api("link/open", fragment=short).json()["scenario"])["plan"]
    assert len(other.api("export/stations.csv", plan=key).text.splitlines()) == 1 + 7
    assert not list(tmp_path.glob("*/data"))


@posix_only
@pytest.mark.parametrize("strips", [True, False])
def test_links_are_right_behind_a_proxy_under_a_prefix(planners, running, tmp_path, strips):
    server = running(Server(tmp_path, gunicorn=True, PATH_PREFIX="/city/ev", PASSWORD="team"))

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith("/city/ev"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            path, headers = self.path.removeprefix("/city/ev" * strips), {**self.headers, "Host": "internal"}
            reply = requests.request(self.command, server.url + path[1:], data=body, headers=headers, stream=True)
            self.send_response(reply.status_code)
            for name in reply.headers.keys() - {"Connection", "Transfer-Encoding"}:
                self.send_header(name, reply.headers[name])
            self.end_headers()
            return self.wfile.write(reply.raw.read())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    proxy = running(ThreadingHTTPServer(("127.0.0.1", 0), Proxy))
    threading.Thread(target=proxy.serve_forever, daemon=True).start()
    url, login = (
        f"http://127.0.0.1:{proxy.server_port}/city/ev/",
        {"http_credentials": {"username": "x", "password": "team"}},
    )
    shared = planners(f"{url}#{TEN_STATIONS}", **login).enter("siting.count", 4).link()
    assert shared.startswith(f"{url}#v1.")
    assert len(planners(shared, **login).sizing_csv()) == 4
    proxy.shutdown()


@pytest.mark.parametrize("arrival", [(1, 2), (2, 1)])
def test_the_newer_request_wins_in_whatever_order_they_arrive(app_with, arrival):
    app_with()
    records = JobRecords(backend())
    for number in arrival:
        records.submit(f"job{number}", "page", number)
    assert (bool(records.read("job1", "wanted")), bool(records.read("job2", "wanted")), records.ahead_of("job2")) == (
        False,
        True,
        [],
    )


def test_a_link_reuses_the_finished_plan_unless_it_is_gone_or_the_map_has_changed(app_with, monkeypatch):
    app_with()
    cache, example = backend().workspace.cache, {"siting": {"goal": "whole_cost"}}

    def made(scenario):
        return tasks.perform(lambda changes: None, {"task": "plan", "scenario": scenario})["plan"]

    key = made(example)
    plan = cache.get(f"plan/{key}")
    linked = example | {"name": "Shared", "solution": solution_of(plan).model_dump(mode="json")}
    assert made(linked) == key
    with monkeypatch.context() as patch:
        patch.setattr(plans, "load_area_map", lambda *_: replace(plan.study.area_map, key="newer"))
        assert made(linked) != key
    cache.set(f"plan/{key}", None)
    again = cache.get(f"plan/{made(linked)}")
    assert (again.ids, again.warnings, again.siting.objective) == (plan.ids, plan.warnings, plan.siting.objective)


@pytest.mark.parametrize("only_changes", [False, True])
def test_a_jobs_progress_is_repeated_unless_only_changes_is_asked_for(app_with, monkeypatch, only_changes):
    app_with()
    manager, now = JobManager(backend()), time.time()
    monkeypatch.setattr("dashboard.jobs.process.start_when_ready", lambda job, request: None)
    monkeypatch.setattr("time.time", lambda: now)
    job = manager.call_job_fn("job", None, [{"only_changes": only_changes}], None)
    manager.records.write(job, "status", {"stage": "Choosing stations"})
    assert [manager.get_progress(job) is None for _ in range(2)] == [False, only_changes]
    manager.records.write(job, "status", {"stage": "Routing drivers"})
    assert manager.get_progress(job)[0]["stage"] == "Routing drivers"
    monkeypatch.setattr("time.time", lambda: now + 1)
    assert manager.get_progress(job)[0]["stage"] == "Routing drivers"
