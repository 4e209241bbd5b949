"""`chargeplan serve`: the dashboard on one machine, in one process."""

import logging
import os
import signal
import sys
import threading
import webbrowser
from pathlib import Path

import waitress

from core.inputs.osm.extract import extract_id
from core.runtime.environment import env_text
from core.runtime.errors import InputError
from core.runtime.limits import limit
from core.scenario import Scenario
from core.scenario.sites import AreaSettings
from dashboard.backend.settings import backend, start_logging
from dashboard.jobs.process import get_ready
from dashboard.jobs.warmup import warm_up
from dashboard.server.app import create_app


def serve(host: str, port: int, extracts: list[Path], open_browser: bool) -> None:
    """With extracts, the page opens on the first."""
    opening = None
    if extracts:
        opening = Scenario(name=extracts[0].name.split(".")[0], area=AreaSettings(extract=extract_id(extracts[0])))
        offered = [*(str(path.resolve()) for path in extracts), env_text("CHARGEPLAN_EXTRACTS")]
        os.environ["CHARGEPLAN_EXTRACTS"] = os.pathsep.join(offered)  # jobs read their settings from there
    start_logging()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = create_app(opening)
    try:
        most_bytes = 2 * limit("upload_mb") * 1_000_000
        server = waitress.create_server(app.server, host=host, port=port, threads=8, max_request_body_size=most_bytes)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host} port {port} ({error}). Choose another --port or --host.") from None
    print("Loading the solvers. The first start compiles them, which takes about half a minute.", flush=True)
    warm_up()
    if not backend().settings.redis_url:
        get_ready()
    reachable = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    url = f"http://{reachable}:{getattr(server, 'effective_port', port)}{backend().settings.base_path}"
    print(f"Chargeplan is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that running jobs end with the server
    server.run()
