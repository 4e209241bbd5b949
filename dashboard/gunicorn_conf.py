"""gunicorn's settings: `gunicorn -c python:dashboard.gunicorn_conf`."""

import os
from typing import Any

from core.runtime.environment import env_number, env_text
from dashboard.host.memory import as_many_as_fit

wsgi_app = "dashboard.wsgi:server"
bind = f"{os.environ.get('CHARGEPLAN_HOST', '0.0.0.0')}:{os.environ.get('PORT', '8050')}"
workers = as_many_as_fit(int(env_number("WEB_CONCURRENCY", 2)))  # hosts set it for far smaller programs
worker_class, threads = "gthread", 8
timeout, graceful_timeout = 120, 10
control_socket_disable = True


def post_fork(_arbiter: Any, _worker: Any) -> None:
    """The solvers get ready while the worker loads the page."""
    from dashboard.jobs.launcher import get_ready

    get_ready(runs_jobs=not env_text("REDIS_URL"))
