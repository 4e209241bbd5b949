"""`chargeplan serve`: the dashboard on one machine. The port is bound before anything slow is imported."""

import logging
import os
import signal
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Any

import waitress

from core.runtime.environment import env_text
from core.runtime.errors import InputError
from core.runtime.limits import limit
from dashboard.host.access import Access
from dashboard.host.logs import start_logging
from dashboard.jobs.launcher import get_ready
from dashboard.server.loading_page import LoadingPage


def serve(host: str, port: int, extracts: list[Path], open_browser: bool) -> None:
    """With extracts, the page opens on the first."""
    if extracts:
        offered = [*(str(path.resolve()) for path in extracts), env_text("CHARGEPLAN_EXTRACTS")]
        os.environ["CHARGEPLAN_EXTRACTS"] = os.pathsep.join(offered)  # jobs read their settings from there
    start_logging()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    access = Access()
    loading_page = LoadingPage(() if access.password else ("/", access.base_path))
    most_bytes = 2 * limit("upload_mb") * 1_000_000
    try:
        server = waitress.create_server(loading_page, host=host, port=port, threads=8, max_request_body_size=most_bytes)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host} port {port} ({error}). Choose another --port or --host.") from None
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that running jobs end with the server
    listening = threading.Thread(target=server.run, daemon=True)
    listening.start()
    get_ready(runs_jobs=not env_text("REDIS_URL"))
    reachable = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    url = f"http://{reachable}:{getattr(server, 'effective_port', port)}{access.base_path}"
    print(f"Chargeplan is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    loading_page.open(_dashboard(extracts[0] if extracts else None))
    while listening.is_alive():
        listening.join(0.5)  # with no limit, Windows would not pass on Ctrl+C


def _dashboard(extract: Path | None) -> Any:
    from core.inputs.osm.extract import extract_id, place_name
    from core.scenario import Scenario
    from core.scenario.io import with_settings
    from core.scenario.presets import RECOMMENDED
    from dashboard.server.app import create_app

    if extract is None:
        return create_app().server
    area = {"name": place_name(extract.name), "area.extract": extract_id(extract)}
    return create_app(with_settings(Scenario(), RECOMMENDED.settings | area)).server
