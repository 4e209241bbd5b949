"""Links that restore a plan. Everything is in the URL's fragment, which browsers do not send to servers.

    #v1.<base64url of zlib of JSON>    {"scenario": the settings that differ from the defaults, "look": the view}
    #s1.<hash>                         a v1 fragment that is too long for a URL, kept on the server

The page writes v1 itself (assets/js/state/links.mjs), so that the address bar is always a link to what is shown.
"""

import base64
import re
import zlib
from typing import Any

from core.runtime.errors import InputError
from core.runtime.jsontext import parse_json
from core.runtime.limits import check_limit, limit
from core.runtime.storage import Store, digest
from core.scenario import Scenario
from core.scenario.io import parse_untrusted
from dashboard.messages import Display, checked

LONGEST_FRAGMENT = 6000  # mail and chat programs break much longer links
_DAMAGED = "This link is damaged: it may have been cut short on its way. Ask for it again, or for the scenario file."


def open_link(fragment: Any, stored: Store) -> tuple[Scenario, Display]:
    found = re.fullmatch(r"([vs])([0-9]{1,4})\.([-\w]+)", fragment, re.ASCII) if isinstance(fragment, str) else None
    if not found:
        raise InputError(_DAMAGED)
    kind, version, body = found.groups()
    if int(version) > 1:
        raise InputError("This link is from a newer Chargeplan. Upgrade this server to open it.")
    if kind == "v":
        return _unpacked(body)
    if not re.fullmatch("[0-9a-f]{24}", body):
        raise InputError(_DAMAGED)
    kept = stored.get(f"links/{body}")
    if kept is None or digest(kept) != body:
        raise InputError(
            "This link's plan was stored on a server, and this one does not have it. Ask for the scenario file."
        )
    return _unpacked(kept.decode().removeprefix("v1."))


def _unpacked(body: str) -> tuple[Scenario, Display]:
    unpacker = zlib.decompressobj()
    try:
        text = unpacker.decompress(base64.urlsafe_b64decode(body + "=="), limit("scenario_mb") * 1_100_000)
    except (ValueError, zlib.error):
        raise InputError(_DAMAGED) from None
    check_limit("scenario_mb", len(text) / 1e6)
    data = parse_json(text, "This link") if unpacker.eof else None
    if not isinstance(data, dict) or "scenario" not in data:
        raise InputError(_DAMAGED)
    return parse_untrusted(data["scenario"]), checked(Display, data.get("look", {}))


def store_link(fragment: Any, stored: Store) -> str:
    """Keep a long link for good, and give the short one that stands for it."""
    if not isinstance(fragment, str) or not fragment.startswith("v1."):
        raise InputError(_DAMAGED)
    open_link(fragment, stored)
    key = digest(fragment.encode())
    stored.set(f"links/{key}", fragment.encode())
    return f"s1.{key}"
