"""The page's requests without a browser."""

import base64
import itertools
import json
import secrets
import time
import zlib

import requests

from dashboard.server.app import POLL_MS


def link(content):
    return "v1." + base64.urlsafe_b64encode(zlib.compress(json.dumps(content).encode())).decode().rstrip("=")


class Client:
    def __init__(self, url):
        self.url, self.session = url, requests.Session()
        self.channel, self.count = secrets.token_hex(8), itertools.count(1)

    def post(self, path, body, **query):
        return self.session.post(self.url + path, json=body, params=query, timeout=120)

    def api(self, path, **body):
        reply = self.post(f"api/{path}", body)
        reply.raise_for_status()
        return reply

    def start(self, **request):
        """Start a job as Dash's renderer does. Returns a function that polls it for (progress, result)."""
        source = {
            "id": "plan-request",
            "property": "data",
            "value": {**request, "id": next(self.count), "channel": self.channel},
        }
        call = {
            "output": "plan-result.data",
            "outputs": {"id": "plan-result", "property": "data"},
            "inputs": [source],
            "changedPropIds": ["plan-request.data"],
        }
        handles = self.post("_dash-update-component", call).json()
        source["value"] = None

        def poll():
            reply = self.post("_dash-update-component", call, cacheKey=handles["cacheKey"], job=handles["job"]).json()
            return reply.get("progress", {}).get("plan-progress.data"), reply.get("response", {}).get(
                "plan-result", {}
            ).get("data")

        return poll

    def run(self, **request):
        return result_of(self.start(**request))

    def plan(self, scenario):
        return self.run(task="plan", scenario=scenario)


def result_of(poll, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(POLL_MS / 1000)
        if result := poll()[1]:
            return result
    raise TimeoutError("the job is stuck")
