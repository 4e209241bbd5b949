"""How many ports a station gets, and of what kind."""

from typing import Literal

from core.scenario.base import ASSUMED, PAPER, Settings, setting

AC_CHARGERS = ("slow", "semi_fast")
DesignCase = Literal["n0", "n1", "n2", "auto"]
DcCharger = Literal["fast", "rapid", "ultra_fast"]


class SizingSettings(Settings):
    charger: Literal["slow", "semi_fast", "fast", "rapid", "ultra_fast", "swap"] = setting(
        "fast", "Charger type", "Sets the power of a port and the length of a charge."
    )
    hours_per_charge: float | None = setting(
        None, "Stay", "How long a car holds a port. Empty takes the charger type's.", "h", ge=0.01, le=72
    )
    kwh_per_charge: float | None = setting(
        None,
        "Energy a charge",
        "What a car takes on one visit. Empty takes the charger type's.",
        "kWh",
        ge=0.5,
        le=1000,
    )
    rule: Literal["queue", "paper"] = setting("queue", "Sizing rule", "Keep waits short, or use the paper's Eq. 32.")
    design_case: DesignCase = setting(
        "n1",
        "Size for",
        "How many stations may be out while the rest still cope. With auto it is one, but none where one station "
        "would do, where the budget is short, and for profit.",
    )
    statistic: Literal["worst", "two_sigma"] = setting(
        "worst", "Design load", "The worst outage, or the paper's mean + 2σ, which runs lower."
    )
    wait_min: float = setting(
        10, "Acceptable wait", "The longest wait for most peak-hour drivers.", "min", ASSUMED, ge=0, le=600
    )
    share_pct: float = setting(
        90,
        "Drivers within that wait",
        "Share of peak-hour drivers who wait no longer.",
        "%",
        ASSUMED,
        ge=1,
        le=99.99,
    )
    duration_cv: float = setting(
        0.53,
        "Spread of charge times",
        "Standard deviation over mean.",
        "",
        "DESL-EPFL charging sessions",
        ge=0,
        le=5,
    )
    uptime_pct: float = setting(
        100,
        "Ports that work",
        "The chance that a port works when a driver comes. About 93 for DC ports and 99 for AC.",
        "%",
        ASSUMED,
        ge=50,
        le=100,
    )
    power: Literal["nameplate", "shared"] = setting(
        "nameplate", "Station power", "Every port's full rating, or what a DC station's cars draw together."
    )
    power_factor: float = setting(0.95, "Power factor", "kW over kVA.", "", PAPER, ge=0.5, le=1)
    transformers: Literal["iec", "us"] = setting("iec", "Transformer sizes", "The series of standard ratings.")
