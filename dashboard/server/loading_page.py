"""What answers while the dashboard's libraries load: a page that says so, and gives way to the real one."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

Wsgi = Callable[[dict[str, Any], Any], Iterable[bytes]]
_PAGE = b"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Chargeplan</title><link rel="icon" href="data:,">
<body style="margin: 0; height: 100vh; display: grid; place-content: center; text-align: center;
  font: 15px system-ui, sans-serif; color: #17242f; background: #f4f6f7">
<h1>Chargeplan</h1><p role="status">Loading the map and the model&hellip;</p>
<script>fetch("healthz").finally(() => location.reload())</script>
"""


class LoadingPage:
    """A WSGI app. Until `open` is called, the front page is the one above and every other request waits."""

    def __init__(self, front_paths: Iterable[str]) -> None:
        self._front_paths, self._opened = set(front_paths), threading.Event()
        self._app: Wsgi

    def open(self, app: Wsgi) -> None:
        self._app = app
        self._opened.set()

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if not self._opened.is_set() and environ.get("PATH_INFO") in self._front_paths:
            start_response("200 OK", [("Content-Type", "text/html; charset=utf-8"), ("Cache-Control", "no-store")])
            return [_PAGE]
        self._opened.wait()
        return self._app(environ, start_response)
