"""What limits each station's ports, in words."""

from dataclasses import replace

from core.design.design import Design
from core.roads.sites import Site


def limited_by(design: Design, site: Site) -> str:
    """Return why the site may have no more ports than it may."""
    rule, default = design.study.rule, design.scenario.sites.max_ports
    if site.ports is not None:
        return "the ports that you set"
    most = rule.most_ports(site, default)
    if most < rule.most_ports(replace(site, headroom_kva=None), default):
        return "its grid headroom"
    if site.max_ports is not None:
        return "the limit that you set"
    if most == default:
        return "the most ports a site"
    if most == site.existing_ports:
        return "the ports that stand"
    return site.room.limited_by if rule.fit else "its spaces"


def spaces_at(site: Site) -> int | None:
    """Return the mapped spaces, or else those that its area holds."""
    return site.spaces or site.room.spaces
