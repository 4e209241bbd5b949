"""What every request passes first: the path prefix, the health check, the password and the limits on size."""

import hmac
import logging
from collections.abc import Iterable
from typing import Any

from flask import Flask, request
from werkzeug import Request, Response
from werkzeug.utils import redirect

from core.runtime.errors import LimitError, StorageError
from core.runtime.jsontext import check_nesting
from core.runtime.limits import check_limit, limit
from dashboard.server.loading_page import Wsgi
from dashboard.storage.backend import Backend

log = logging.getLogger(__name__)


def install(server: Flask, backend: Backend) -> None:
    server.wsgi_app = _outer_gate(server.wsgi_app, backend)  # type: ignore[method-assign, assignment]
    server.before_request(_check_body)
    server.after_request(_add_headers)


def _outer_gate(inner: Wsgi, backend: Backend) -> Wsgi:
    prefix, password = backend.settings.base_path[:-1], backend.settings.password.encode()

    def gate(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if prefix and path == prefix:
            return redirect(f"{prefix}/")(environ, start_response)
        if path.startswith(f"{prefix}/"):  # a proxy may or may not have taken the prefix off
            path = environ["PATH_INFO"] = path[len(prefix) :]
        if path == "/healthz":
            return _health(backend)(environ, start_response)
        given = Request(environ, populate_request=False, shallow=True).authorization
        if password and not hmac.compare_digest(((given and given.password) or "").encode(), password):
            challenge = {"WWW-Authenticate": 'Basic realm="Chargeplan", charset="UTF-8"'}
            return Response("Enter any name, and the team's password.", 401, challenge)(environ, start_response)
        return inner(environ, start_response)

    return gate


def _health(backend: Backend) -> Response:
    try:
        backend.jobs.set("health/check", b"1", 10)
    except StorageError as error:
        return Response(f"{error}\n", 503)
    return Response("ok\n")


def _check_body() -> tuple[dict[str, str], int] | None:
    if request.method != "POST":
        return None
    # Neither type can be sent from another site's form, and nothing is unpacked on arrival.
    if request.content_encoding or request.mimetype not in ("application/json", "application/octet-stream"):
        return {"error": "Send uncompressed JSON, or a file as application/octet-stream."}, 415
    name = "upload_mb" if request.path == "/api/upload" else "scenario_mb"
    request.max_content_length = limit(name) * 1_000_000
    try:
        check_limit(name, (request.content_length or 0) / 1e6)
        if request.is_json:
            check_nesting(request.get_data(as_text=True))
    except LimitError as error:
        return {"error": str(error)}, 413
    return None


def _add_headers(response: Any) -> Any:
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "strict-origin-when-cross-origin"  # OSM's tile servers want a Referer
    return response
