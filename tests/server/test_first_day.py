"""The public map service, other people's computers, and small hosts."""

import itertools
import runpy
import shutil
import subprocess
import sys
import zipfile
from io import BytesIO

import numpy as np
import pytest
import requests

from core.runtime.errors import StorageError
from dashboard.cli import main
from dashboard.host.memory import group_limits
from dashboard.server.loading_page import LoadingPage
from dashboard.storage.redis_store import RedisArchive, RedisCache
from tests.support.client import Client, result_of
from tests.support.data import ROOT
from tests.support.servers import Redis, Server, Worker, eventually, free_port
from tests.support.town import box

needs_redis = pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server on the PATH")


def area(south_m=-100, **more):
    return {"area": {"polygon": box(-100, south_m, 2100, 2100)}, "siting": {"goal": "all"}, **more}


def test_downloads_take_turns_outlive_their_jobs_and_show_their_waits(running, tmp_path, map_server, town):
    map_server.serve(town)
    map_server.delay_s, map_server.faults = 1.5, [(429, b"")]
    server = running(Server(tmp_path, OVERPASS_URL=map_server.url, MAP_PAUSE_S=0.5, MAX_JOBS=4))
    planner, stranger = Client(server.url), Client(server.url)
    poll = planner.start(task="plan", scenario=area())
    eventually(lambda: "too busy (HTTP 429). Waiting to ask again (" in poll()[0]["stage"])
    elsewhere = stranger.start(task="plan", scenario=area(-5000))
    for growth in (4, 5, 6):
        poll = planner.start(task="plan", scenario=area(traffic={"growth_pct": growth}))
    assert "plan" in result_of(poll)
    assert "plan" in result_of(elsewhere)
    assert len(map_server.requests) == 1 + 2 + 2
    assert all(before["ended"] <= after["at"] for before, after in itertools.pairwise(map_server.requests))


def test_the_command_line_tells_of_a_slow_download(tmp_path, map_server, town, monkeypatch, capsys):
    map_server.serve(town)
    map_server.delay_s = 1
    monkeypatch.setenv("CHARGEPLAN_OVERPASS_URL", map_server.url)
    assert (
        main(["plan", "--set", f"area.polygon={area()['area']['polygon']}".replace("'", '"'), "--out", str(tmp_path)])
        == 0
    )
    assert "Downloading roads from OpenStreetMap" in capsys.readouterr().err


def test_a_folder_with_its_own_core_and_dashboard_is_not_run_and_exports_are_jobs(running, tmp_path):
    (tmp_path / "core").mkdir()
    for name in ("dashboard.py", "core/__init__.py"):
        (tmp_path / name).write_text("open('ran', 'w')")
    server = Server(tmp_path, STORAGE_LASTS="no")
    server.command[1:3] = ["-P", "-m", "dashboard"]  # as the installed command starts
    client = Client(running(server).url)
    key = client.plan({})["plan"]
    assert not (tmp_path / "ran").exists()

    made = client.run(task="export", file="plan.xlsx", plan=key)["download"]
    assert (
        "xl/workbook.xml"
        in zipfile.ZipFile(BytesIO(requests.get(f"{server.url}api/download/{made}/plan.xlsx").content)).namelist()
    )
    assert "no longer" in requests.get(f"{server.url}api/download/{'0' * 24}/plan.xlsx").json()["error"]
    assert requests.get(f"{server.url}api/storage").json() == {"lasts": False}


def test_scripts_are_served_as_scripts_whatever_the_registry_says():
    code = "import mimetypes; mimetypes.add_type('text/plain', '.js'); import dashboard.wsgi as wsgi; "
    code += "print(wsgi.server.test_client().get('/assets/hooks.js').mimetype)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "text/javascript"


def test_help_imports_nothing_slow():
    code = "import sys; from dashboard.cli import parser; parser(); "
    code += "print(*{'numpy', 'dash', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == ""


def test_the_front_page_answers_until_the_dashboard_has_loaded():
    loading_page, front = LoadingPage(["/"]), {"PATH_INFO": "/"}
    assert b"Loading the map" in loading_page(front, lambda *_: None)[0]
    loading_page.open(lambda *_: [b"the dashboard"])
    assert loading_page(front, None) == [b"the dashboard"]


@pytest.mark.parametrize(("memory_mb", "workers"), [(512, 1), (1024, 2), (64_000, 8)])
def test_a_hosts_own_concurrency_is_cut_to_its_memory(monkeypatch, memory_mb, workers):
    monkeypatch.setenv("WEB_CONCURRENCY", "8")
    monkeypatch.setenv("CHARGEPLAN_MEMORY_MB", str(memory_mb))
    assert runpy.run_module("dashboard.gunicorn_conf")["workers"] == workers


def test_a_containers_limit_on_memory_is_found(tmp_path):
    files = {
        "proc/self/cgroup": "0::/web/a",
        "sys/fs/cgroup/web/memory.max": "512",
        "sys/fs/cgroup/web/a/memory.max": "max",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(group_limits(tmp_path)) == [512]


@needs_redis
def test_the_cache_fits_a_small_redis_and_makes_way_for_what_is_stored(running, tmp_path):
    client = running(Redis(tmp_path, "--maxmemory", "25mb", "--maxmemory-policy", "noeviction")).client()
    cache, random = RedisCache(client, "cache", 1000), np.random.default_rng(0)
    for number in range(30):
        cache.set(str(number), random.bytes(2_000_000), 60)
    RedisArchive(client, "stored", cache).set("extracts/a", random.bytes(7_000_000))
    assert (cache.get("0"), len(cache.get("29"))) == (None, 2_000_000)
    with pytest.raises(StorageError, match="of 26 MB, has no room"):
        cache.set("city", random.bytes(20_000_000))


@needs_redis
@pytest.mark.skipif(not shutil.which("openssl") or sys.platform == "win32", reason="needs openssl and gunicorn")
def test_a_redis_with_its_own_certificate_is_trusted_only_when_told(running, tmp_path):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    subject = ["-subj", "/CN=redis", "-addext", "subjectAltName=IP:127.0.0.1"]
    make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate]
    subprocess.run([*make, *subject], check=True, capture_output=True)
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    redis = running(Redis(tmp_path / "redis", *tls))
    url = f"rediss://127.0.0.1:{port}/0"

    wary = Server(tmp_path / "wary", REDIS_URL=url)
    wary.ready = lambda: Server.ready(wary) or wary.log.read_text().count("Redis") > 0
    with wary:
        health = requests.get(f"{wary.url}healthz")
    assert (health.status_code, "certificate is not trusted" in health.text) == (503, True)

    worker = Worker(tmp_path / "worker", redis, REDIS_CERT=certificate)
    worker.env["REDIS_URL"] = url
    running(worker)
    server = running(Server(tmp_path / "web", gunicorn=True, REDIS_URL=url, REDIS_CERT=certificate.read_text()))
    assert "plan" in Client(server.url).plan({})
    assert redis.client().ttl("chargeplan:stored:server/secret") == -1
