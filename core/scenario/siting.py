"""What decides which sites get a station, and the stations kept from an earlier run."""

from typing import Literal

from core.scenario.base import ASSUMED, Id, Ids, Settings, price, setting


class SitingSettings(Settings):
    goal: Literal["fewest", "count", "cost", "all", "whole_cost", "budget", "existing"] = setting(
        "fewest", "Siting goal", "What decides which ticked sites get a station."
    )
    count: int = setting(10, "Number of stations", "Placed for the shortest mean drive.", ge=1, le=100_000)
    budget: float = price(5_000_000, "Budget", "The most that all the chargers may cost to build.", unit="", source="")
    cover_pct: float | None = setting(
        None, "Share within reach", "The share of demand that must have a station within reach.", "%", ge=0, le=100
    )
    cover_of: Literal["traffic", "people", "worst_group"] = setting(
        "traffic", "Share of", "Whom the share within reach counts. The last two need residents."
    )
    reach_min: float = setting(
        3, "Reach", "The longest drive that counts as near a station.", "min", ASSUMED, gt=0, le=600
    )
    backup: int = setting(
        1, "Backup stations", "Further stations that everyone should have within reach.", "", ASSUMED, ge=0, le=2
    )
    apart_m: float = setting(
        0,
        "Stations apart",
        "The least distance between them, unless both are required.",
        "m",
        ASSUMED,
        ge=0,
        le=50_000,
    )
    time_limit_s: float = setting(
        10, "Solver time limit", "After this, the best plan so far is used.", "s", gt=0, le=86_400
    )


class Proof(Settings):
    """What the search showed of the kept stations. It is used only if their objective is still the same."""

    objective: float
    bound: float
    optimal: bool = False
    stopped: bool = False
    unserved: float = 0
    fewest_bound: int | None = None
    reach_for_all_min: float = 0
    secure_cost: float | None = None


class Solution(Settings):
    """Stations that a solver chose, so that a shared plan does not depend on the recipient's time limit."""

    stations: Ids
    settings: Id  # a hash of the settings that they were chosen under; they are ignored under any others
    map: Id  # a hash of the roads and sites that they were chosen from
    chargers: Id | None = None  # a hash of the mapped chargers' ports and power
    proof: Proof | None = None  # with it, opening the plan needs no search
