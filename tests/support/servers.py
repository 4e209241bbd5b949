"""Real server processes on loopback, started as the README and the Procfile say."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import requests

from core.examples import example
from tests.support.client import link
from tests.support.data import ROOT

TEN_STATIONS = link({"scenario": example().model_dump(mode="json")})


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, seconds=120):
    """The first true value of `check`."""
    deadline = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


class Process:
    def __init__(self, folder, name, command, env=None):
        self.command, self.env, self.log = command, env or {}, Path(folder) / f"{name}.log"
        self.log.parent.mkdir(parents=True, exist_ok=True)

    def ready(self):
        return True

    def start(self):
        env = {**os.environ, "PYTHONPATH": str(ROOT), **self.env}
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self.command, env=env, cwd=self.log.parent, stdout=log, stderr=log)
        try:
            eventually(lambda: self.process.poll() is not None or self.ready(), 300)
            assert self.process.poll() is None, self.log.read_text()
        except BaseException:
            self.kill()
            raise
        return self

    def family(self):
        with suppress(psutil.NoSuchProcess):
            return [psutil.Process(self.process.pid), *psutil.Process(self.process.pid).children(recursive=True)]
        return []

    def kill(self):
        """At once, with all that it started, as a power cut would."""
        if self.process.poll() is None:
            for member in self.family():
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            self.process.wait()

    def restart(self):
        self.kill()
        return self.start()

    __enter__ = start

    def __exit__(self, *_):
        self.kill()


def procfile(kind):
    line = dict(line.split(": ", 1) for line in (ROOT / "Procfile").read_text().splitlines())[kind]
    return [sys.executable, "-m", *shlex.split(line)]


class Server(Process):
    """`chargeplan serve`, or the Procfile's gunicorn."""

    def __init__(self, folder, *arguments, gunicorn=False, **settings):
        self.port, self.data = free_port(), Path(folder) / "data"
        self.url = f"http://127.0.0.1:{self.port}/"
        serve = [
            sys.executable,
            "-m",
            "dashboard",
            "serve",
            "--no-browser",
            "--port",
            str(self.port),
            *map(str, arguments),
        ]
        env = {"CHARGEPLAN_DATA_DIR": self.data, "PORT": self.port, "CHARGEPLAN_HOST": "127.0.0.1"}
        env |= {name if name == "REDIS_URL" else f"CHARGEPLAN_{name}": value for name, value in settings.items()}
        super().__init__(
            folder, "web", procfile("web") if gunicorn else serve, {name: str(value) for name, value in env.items()}
        )

    @property
    def example(self):
        """A link to the example with its own ten stations, in place of the recommended ones."""
        return f"{self.url}#{TEN_STATIONS}"

    def ready(self):
        with suppress(requests.RequestException):
            return requests.get(f"{self.url}healthz", timeout=2).ok
        return False


class Redis(Process):
    """With an append-only file, as docs/deployment.md advises."""

    def __init__(self, folder, *options):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        command = [shutil.which("redis-server"), "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        super().__init__(folder, "redis", [*command, "--appendonly", "yes", *map(str, options)])

    def client(self):
        import redis

        return redis.Redis.from_url(self.url)

    def ready(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1) as connection:
            connection.sendall(b"PING\r\n")
            return connection.recv(5) == b"+PONG"
        return False

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        self.process.wait()


class Worker(Process):
    """The Procfile's Celery worker, with a data folder that it shares with nobody."""

    def __init__(self, folder, redis, **settings):
        self.redis = redis
        env = {"REDIS_URL": redis.url, "CHARGEPLAN_DATA_DIR": str(Path(folder) / "data")}
        super().__init__(
            folder, "worker", procfile("worker"), env | {f"CHARGEPLAN_{k}": str(v) for k, v in settings.items()}
        )

    def ready(self):
        return self.redis.client().pttl("chargeplan:jobs:workers/alive") > 9800  # announced just now
