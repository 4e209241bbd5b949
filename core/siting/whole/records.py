"""What the compiled estimate reads. Sites are numbered within the search's shortlist."""

from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints


class Drives(NamedTuple):
    """From origins, or from groups of neighbouring ones."""

    minutes: Floats  # sites x origins; infinite out of range
    arrivals: Floats
    cover: Floats  # rows x origins: the shares that `Terms.cover_need` is asked of
    smooth: bool  # whether to price fractions of a port, since these loads are too rough to count whole ones


class Equipment(NamedTuple):
    """Sites with the same ports and the same room share a curve, whose columns are the ports added."""

    curve: Ints  # of each site
    capacity: Floats  # arrivals served in the peak hour
    price: Floats  # of the new ports and the transformer
    fewest: Ints  # ports that a station on each curve adds
    most: Ints


class Sites(NamedTuple):
    required: Bools
    works: Floats  # their price
    part: Ints  # of the road network, between which nobody drives
    neighbours: Ints  # sites x the nearest others, nearest first
    clash: Bools = np.zeros((0, 0), dtype=bool)  # sites x sites: too near each other for both to open; empty if none is


class Pulls(NamedTuple):
    """For drivers who choose, by cell. Cells are padded to a multiple of `LANES`; a dispatcher has none."""

    of_site: Floats = np.zeros((0, 0), dtype=np.float32)  # sites x cells: how strongly one port there draws them
    elsewhere: Floats = np.zeros(0, dtype=np.float32)  # how strongly existing chargers and rivals do
    arrivals: Floats = np.zeros(0, dtype=np.float32)
    share_here: float = 1.0  # of the drivers, that a usual plan's stations would get


class Wiring(NamedTuple):
    between_m: Floats  # sites x sites
    has_headroom: Bools  # of its own, so that the site needs no feeder
    point: Ints  # sites x their nearest supply points
    point_m: Floats
    room_kva: Floats  # of each supply point
    room_stations: Floats
    is_given: Bools  # whether that room is the planner's figure, rather than assumed
    port_kva: float
    busy_per_arrival: float


class Terms(NamedTuple):
    """The objective is `per_built` x the cost to build + `per_station` x stations + `per_minute` x vehicle-minutes."""

    per_built: float
    per_station: float
    per_minute: float
    trench_per_m: float
    level: int  # how many stations may be out
    two_sigma: bool
    reach_min: float
    cover_need: Floats  # of each row
    budget: float
    rationed: bool  # whether ports are cut to fit the budget
    heeds_headroom: bool
    stretch: float = 1.0  # of what a site can take from drivers who choose


class Model(NamedTuple):
    drives: Drives
    equipment: Equipment
    sites: Sites
    wiring: Wiring
    terms: Terms
    pulls: Pulls = Pulls()


class Score(NamedTuple):
    """Lower is better, in this order."""

    unserved: float  # as a share of the drivers
    shortfall: float  # against the cover, the budget and the headroom, as shares of each
    objective: float
