"""What decides which sites get a station, and the stations kept from an earlier run."""

from typing import Literal

from core.scenario.base import ASSUMED, Id, Ids, Settings, setting


class SitingSettings(Settings):
    goal: Literal["fewest", "count", "cost", "all"] = setting(
        "fewest", "Siting goal", "What decides which ticked sites get a station."
    )
    count: int = setting(10, "Number of stations", "Placed for the shortest mean drive.", ge=1, le=100_000)
    reach_min: float = setting(
        3, "Reach", "The longest drive that counts as near a station.", "min", ASSUMED, gt=0, le=600
    )
    backup: int = setting(
        1, "Backup stations", "Further stations that everyone should have within reach.", "", ASSUMED, ge=0, le=2
    )
    time_limit_s: float = setting(
        10, "Solver time limit", "After this, the best plan so far is used.", "s", gt=0, le=86_400
    )


class Solution(Settings):
    """Stations that a solver chose, so that a shared plan does not depend on the recipient's time limit."""

    stations: Ids
    settings: Id  # a hash of the settings that they were chosen under; they are ignored under any others
    map: Id  # a hash of the roads and sites that they were chosen from
