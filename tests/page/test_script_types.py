"""What the scripts take on trust is true of the server. These need no browser."""

import gzip
import json
import re

import pytest

from core.roads.sites import Site, ticked_sites
from core.scenario.sites import SiteSettings
from dashboard.replies import payloads
from dashboard.server.page import start_config
from dashboard.storage.backend import backend
from tests.support.data import ROOT

TYPES = (ROOT / "assets" / "js" / "types.d.ts").read_text("utf-8")
INTERFACES = {
    name: (parent, dict(re.findall(r"^  (\w+): (.*);$", body, re.MULTILINE)))
    for name, parent, body in re.findall(r"^interface (\w+)(?: extends (\w+))? \{(.*?)^\}", TYPES, re.M | re.S)
}


def missing(interface, value):
    """The fields that the interface, or one inside it, declares and the value lacks."""
    parent, fields = INTERFACES[interface]
    lacking = missing(parent, value) if parent else []
    for field, kind in fields.items():
        inner = re.match(r"\w*", kind)[0]
        if field not in value:
            lacking.append(f"{interface}.{field}")
        elif inner in INTERFACES and value[field]:
            lacking += missing(inner, value[field][0] if kind.endswith("[]") else value[field])
    return lacking


def test_the_server_sends_every_field_that_the_scripts_types_declare(helsinki):
    plan = payloads.plan_payload(helsinki)
    assert missing("Plan", plan) == []
    assert missing("State", payloads.state_payload(helsinki, helsinki.state(helsinki.ids[:1]))) == []
    assert missing("RoadsPayload", json.loads(gzip.decompress(payloads.roads(helsinki.study.network)))) == []
    assert missing("Config", start_config(backend(), helsinki.scenario)) == []
    del plan["flow"], plan["stations"][0]["ports"]
    assert missing("Plan", plan) == ["Flows.flow", "Station.ports"]


@pytest.mark.parametrize("kinds", [(), ("park",), ("parking", "fuel")])
def test_default_ticks_foretell_the_ticks_for_any_kinds(kinds):
    sites = [
        Site(f"{kind}/{private}/{own_id}", kind, "", lon=0, lat=0, node=0, private=private, own_id=own_id)
        for kind in ("park", "parking", "fuel")
        for private in (False, True)
        for own_id in (None, "custom/1")
    ]
    when = {site.id: payloads.default_tick(site) for site in sites}
    for site in ticked_sites(sites, SiteSettings(kinds=kinds)):
        assert site.ticked == {"always": True, "with_kind": site.kind in kinds, "never": False}[when[site.id]]
