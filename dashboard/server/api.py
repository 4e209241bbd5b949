"""The routes that the page's scripts call. Programs may call them too, so a released route keeps working."""

import gzip
import hashlib
import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from flask import Blueprint, Response, request

from core.residents.candidates import junction_near
from core.runtime.errors import ChargeplanError, InputError, StorageError
from core.runtime.jsontext import parse_json
from core.runtime.limits import check_limit
from core.scenario.io import parse_untrusted
from dashboard.messages import About, ExportRequest, PinRequest, PointRequest, checked
from dashboard.panels.compare import snapshot
from dashboard.replies import cards, payloads
from dashboard.storage import analyses, downloads, links, plans
from dashboard.storage.backend import backend
from dashboard.storage.durability import storage_lasts

log = logging.getLogger(__name__)
api = Blueprint("api", __name__, url_prefix="/api")


@api.errorhandler(ChargeplanError)
def _refused(error: ChargeplanError) -> tuple[dict[str, Any], int]:
    status = 410 if isinstance(error, plans.PlanGoneError) else 503 if isinstance(error, StorageError) else 400
    return {"error": str(error)}, status


def _body() -> dict[str, Any]:
    data = request.get_json(silent=True)
    if not isinstance(data, dict):
        raise InputError("The request is not a JSON object. Reload the page.")
    return data


@api.get("/roads/<key>")
def roads(key: str) -> Response:
    data = backend().workspace.cache.get(f"roads/{plans.checked_key(key)}")
    if data is None:
        raise plans.PlanGoneError
    headers = {"Cache-Control": "private, max-age=604800, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.accept_encodings:
        return Response(data, mimetype="application/json", headers={**headers, "Content-Encoding": "gzip"})
    return Response(gzip.decompress(data), mimetype="application/json", headers=headers)


@api.post("/plan")
def plan() -> Response:
    about = checked(About, _body())
    reply = None if about.outage else backend().workspace.cache.get(f"reply/{about.plan}")
    reply = reply or payloads.plan_with_state(plans.fetch(about.plan), plans.state(about.plan, about.outage))
    return Response(reply, mimetype="application/json")


@api.post("/state")
def state() -> dict[str, Any]:
    about = checked(About, _body())
    return payloads.state_payload(plans.fetch(about.plan), plans.state(about.plan, about.outage))


@api.post("/pin")
def pin() -> dict[str, Any]:
    asked = checked(PinRequest, _body())
    if asked.today:
        today, phases = analyses.make("today", asked)
        return snapshot(today, phases, "Today's chargers").model_dump()
    return snapshot(plans.fetch(asked.plan), analyses.make("phasing", asked), asked.name).model_dump()


@api.post("/card")
def card() -> dict[str, Any]:
    return cards.card_for(checked(About, _body()))


@api.post("/kerb")
def kerb() -> dict[str, Any]:
    """The kerbside place nearest a point."""
    asked = checked(PointRequest, _body())
    return {"id": junction_near(plans.fetch(asked.plan).study.area_map, asked.lon, asked.lat)}


@api.post("/export/<file>")
def export(file: str) -> Response:
    """In one request, which suits small files. The page has a job make the others."""
    name, asked = downloads.checked_name(file), checked(ExportRequest, _body())
    exports = replace(downloads.exports(asked), tradeoff=lambda _: analyses.found("tradeoff", asked) or [])
    return _attachment(name, exports.pieces(name))


@api.get("/download/<key>/<file>")
def download(key: str, file: str) -> Response:
    """What an export job has made."""
    return _attachment(downloads.checked_name(file), downloads.pieces(plans.checked_key(key)))


def _attachment(file: str, pieces: Iterable[bytes]) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{file}"'}
    return Response(pieces, mimetype="application/octet-stream", headers=headers)


@api.get("/storage")
def storage() -> dict[str, Any]:
    return {"lasts": storage_lasts(backend())}


@api.post("/link/open")
def open_link() -> dict[str, Any]:
    scenario, display = links.open_link(_body().get("fragment"), backend().workspace.stored)
    return {"scenario": scenario.model_dump(mode="json"), "look": display.model_dump(mode="json", exclude_none=True)}


@api.post("/link/store")
def store_link() -> dict[str, Any]:
    return {"fragment": links.store_link(_body().get("fragment"), backend().workspace.stored)}


@api.post("/scenario")
def open_scenario() -> dict[str, Any]:
    check_limit("scenario_mb", len(data := request.get_data()) / 1e6)
    return {"scenario": parse_untrusted(parse_json(data, "The scenario file")).model_dump(mode="json")}


@api.post("/upload")
def upload() -> dict[str, Any]:
    """Held in the cache by content hash; a job reads it."""
    data = request.get_data()
    key = hashlib.sha256(data).hexdigest()[:24]
    backend().workspace.cache.set(f"upload/{key}", data)
    return {"upload": key}
