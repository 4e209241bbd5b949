"""Presets, which change several settings together."""

from typing import Any, NamedTuple


class Preset(NamedTuple):
    label: str
    settings: dict[str, Any]  # by dotted key


RECOMMENDED = Preset("Recommended", {"siting.goal": "whole_cost", "sizing.charger": "rapid", "demand.arrivals": "dc"})

# Our best advice, which may move in later releases. A saved scenario holds its settings, and so never moves.
REALISTIC = Preset(
    "Realistic",
    {
        **RECOMMENDED.settings,
        "place.country": "auto",
        "traffic.estimate": "density",
        "traffic.years": 10,
        "demand.choice": "drivers",
        "sizing.design_case": "auto",
        "sizing.uptime_pct": 93,
        "sizing.power": "shared",
        "sites.fit": True,
        "siting.apart_m": 300,
        "grid.connection": "local",
        "sites.kinds": ["park", "mall", "parking", "fuel", "charger"],
        "residents.max_ports": 4,
    },
)

PRESETS = {
    "realistic": REALISTIC,
    "recommended": RECOMMENDED,
    "paper_worst_case": Preset(
        "Campaña & Inga worst case",
        {"demand.method": "saturation", "sizing.statistic": "two_sigma", "sizing.rule": "paper"},
    ),
    "everyday": Preset(
        "Everyday estimate", {"demand.method": "energy", "sizing.statistic": "worst", "sizing.rule": "queue"}
    ),
}


def _measured(label: str, charger: str, arrivals: str, *, hours: float, kwh: float, cv: float) -> Preset:
    sessions = {"sizing.hours_per_charge": hours, "sizing.kwh_per_charge": kwh, "sizing.duration_cv": cv}
    return Preset(label, {"sizing.charger": charger, "demand.arrivals": arrivals, **sessions})


# From the cities' open logs of sessions, which docs/model.md credits.
MEASURED_SESSIONS = {
    "dundee_dc": _measured("50 kW, Dundee 2021", "fast", "dc", hours=0.69, kwh=15.4, cv=1.87),
    "perth_dc": _measured("50 kW, Perth 2019", "fast", "dc", hours=0.69, kwh=11.8, cv=1.64),
    "dundee_ac": _measured("AC, Dundee 2021", "slow", "ac_street", hours=6.5, kwh=15.1, cv=1.31),
    "boulder_ac": _measured("AC, Boulder 2018-21", "slow", "ac_street", hours=3.0, kwh=8.7, cv=1.94),
}
PRESETS |= MEASURED_SESSIONS
