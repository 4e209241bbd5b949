"""Overpass, Nominatim and a tile server, on loopback."""

import json
import struct
import threading
import time
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


def _plain_tile():
    def chunk(name, data):
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    rows = b"".join(b"\0" + (b"\xaa\xd3\xdf" if y < 8 else b"\xe8\xe0\xd8") * 256 for y in range(256))
    header = struct.pack(">IIBBBBB", 256, 256, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


class MapServer(ThreadingHTTPServer):
    """Answers with `roads`, `places` or `found`, after working through any `faults` of (status, body)."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.roads, self.places, self.found, self.faults, self.requests, self.delay_s = [], [], [], [], [], 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        pass  # a client that was cancelled has hung up

    def serve(self, town):
        self.roads = self.places = town.elements


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        is_tile = url.path.endswith(".png")
        self._answer(
            url.path, parse_qs(url.query), _plain_tile() if is_tile else json.dumps(self.server.found).encode()
        )

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        elements = self.server.roads if "highway" in form["data"][0] else self.server.places
        self._answer(self.path, form, json.dumps({"elements": elements}).encode())

    def _answer(self, path, query, body):
        server = self.server
        request = {"path": path, "query": query, "headers": dict(self.headers), "at": time.monotonic()}
        server.requests.append(request)
        time.sleep(server.delay_s)
        request["ended"] = time.monotonic()
        status, body = (server.faults.pop(0) if server.faults else None) or (200, body)
        if status:
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass
