"""gunicorn's settings: `gunicorn -c python:dashboard.gunicorn_conf`."""

import os
import subprocess
import sys
from typing import Any

wsgi_app = "dashboard.wsgi:server"
bind = f"{os.environ.get('CHARGEPLAN_HOST', '0.0.0.0')}:{os.environ.get('PORT', '8050')}"
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
worker_class, threads = "gthread", 8
preload_app = True
timeout, graceful_timeout = 120, 10
control_socket_disable = True


def on_starting(_: Any) -> None:
    """Compile the solvers once, in a process whose libraries are never forked."""
    subprocess.run([sys.executable, "-m", "dashboard.warmup"], check=True)


def post_worker_init(_: Any) -> None:
    from dashboard.backend.settings import backend
    from dashboard.jobs.process import get_ready
    from dashboard.jobs.warmup import warm_up

    if not backend().settings.redis_url:
        get_ready()
    warm_up()
