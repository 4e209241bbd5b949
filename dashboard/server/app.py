"""Putting the page and its server together."""

import logging
import secrets

from dash import Dash, Input, Output
from flask import Flask

from core.examples import example
from core.runtime.environment import env_text
from core.runtime.errors import StorageError
from core.scenario import Scenario
from core.scenario.io import with_settings
from core.scenario.presets import RECOMMENDED
from dashboard import panels
from dashboard.host.version import assets_folder
from dashboard.jobs import tasks
from dashboard.jobs.manager import JobManager
from dashboard.server import gate, page
from dashboard.server.api import api
from dashboard.storage.backend import Backend, backend

log = logging.getLogger(__name__)
POLL_MS = 80


def create_app(opening: Scenario | None = None) -> Dash:
    """The dashboard. Unless given a scenario, it opens on the example with the recommended settings."""
    shared, server = backend(), Flask(__name__, static_folder=None)
    server.secret_key = _signing_secret(shared)
    server.config.update(COMPRESS_LEVEL=4, COMPRESS_ZSTD_LEVEL=6, COMPRESS_BR_LEVEL=5, COMPRESS_STREAMS=True)
    gate.install(server, shared)
    server.register_blueprint(api)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Chargeplan",
        update_title="",
        assets_folder=str(assets_folder()),
        assets_path_ignore=["^js$"],  # main.mjs imports them
        requests_pathname_prefix=shared.settings.base_path,
        routes_pathname_prefix="/",
        compress=True,
        suppress_callback_exceptions=True,  # charts join the layout when they are first shown
        background_callback_manager=JobManager(shared),
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = page.layout(shared, opening or with_settings(example(), RECOMMENDED.settings))
    panels.register(app)
    for slot in page.JOB_SLOTS:
        app.callback(
            Output(f"{slot}-result", "data"),
            Input(f"{slot}-request", "data"),
            background=True,
            interval=POLL_MS,
            progress=[Output(f"{slot}-progress", "data")],
            cancel=[Input(f"{slot}-cancel", "data")],
            prevent_initial_call=True,
        )(tasks.perform)
        for kind in ("result", "progress"):
            panels.tell_scripts(app, f"{kind}:{slot}", Input(f"{slot}-{kind}", "data"))
    return app


def _signing_secret(shared: Backend) -> str:
    """Dash signs job handles with it, so all web workers need the same one, across restarts too."""
    if given := env_text("CHARGEPLAN_SECRET_KEY"):
        return given
    fresh = secrets.token_hex(32).encode()
    try:
        return shared.stored.setdefault("server/secret", fresh).decode()
    except StorageError:
        log.warning("storage is unavailable, so job handles are signed with a key that only this process has")
        return fresh.decode()
