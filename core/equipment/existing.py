"""Ports that are built already, and what they are worth to a plan's drivers."""

import math
from typing import NamedTuple

from core.equipment.chargers import Charger
from core.roads.sites import Site

# Assumed where a register gives a port's kind but not its power, or the power of a whole site of both kinds.
USUAL_AC_KW, USUAL_DC_KW = 22.0, 50.0
LEAST_AC_KW, MOST_AC_KW = 3.7, 43.0


class Existing(NamedTuple):
    """One site's ports."""

    ports: int = 0
    dc_ports: int = 0
    kw: float = 0.0
    serving: float = 0.0  # how many of the plan's own ports they are worth


def existing_at(site: Site, charger: Charger) -> Existing:
    """Ports of unknown kind and power are taken to be of the plan's type.

    A DC plan's drivers use only DC ports, which count by their power. An AC plan's drivers stay as long whatever the
    power, so no port is worth more than one to them.
    """
    ports, kw = site.existing_ports, site.existing_kw
    if not ports:
        return Existing()
    if site.existing_dc_ports is not None:
        dc = min(site.existing_dc_ports, ports)
    elif kw is not None:
        dc = ports if kw / ports > MOST_AC_KW else 0
    else:
        return Existing(ports, 0 if charger.current == "ac" else ports, ports * (charger.kw or 0.0), ports)

    ac, plan_kw = ports - dc, charger.kw or 0.0
    if kw is None:
        dc_kw = dc * (plan_kw if charger.current == "dc" else USUAL_DC_KW)
        ac_kw = ac * (plan_kw if charger.current == "ac" else USUAL_AC_KW)
    else:
        dc_kw = _dc_part(kw, dc, ac)
        ac_kw = kw - dc_kw
    serving = 0.0
    if charger.current == "dc":
        serving = dc_kw / plan_kw
    elif charger.current == "ac":
        serving = dc + min(ac, ac_kw / plan_kw)
    return Existing(ports, dc, dc_kw + ac_kw, serving)


def _dc_part(kw: float, dc: int, ac: int) -> float:
    """Of a site's power."""
    if not dc:
        return 0.0
    usual = min(USUAL_DC_KW * dc, kw - LEAST_AC_KW * ac)
    return max(kw - USUAL_AC_KW * ac, usual, kw * dc / (dc + ac))


def competing(site: Site, charger: Charger) -> tuple[int, float]:
    """Return the site's ports that drivers who want this type of charger choose among, and the kW that they draw.

    Fast and slow charging are separate markets. A car draws no more from any port than from one of the plan's own.
    """
    existing = existing_at(site, charger)
    ports, kw = existing.ports - existing.dc_ports, (existing.serving - existing.dc_ports) * (charger.kw or 0.0)
    if charger.current == "dc":
        ports, kw = existing.dc_ports, existing.serving * (charger.kw or 0.0)
    elif charger.current is None:
        ports, kw = int(existing.serving), math.inf
    return (ports, min(kw, ports * charger.draw_kw)) if kw > 0 else (0, 0.0)
