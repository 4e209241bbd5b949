"""Substations, cost and the year-by-year plan."""

from typing import Any

from dash import html

from core.grid.feeders import NONE
from core.runtime.words import counted
from dashboard.panels.frame import WORKING, Content, Panel, Shown, View, data_grid, only_the_grid
from dashboard.panels.grid import figures
from dashboard.panels.parts import box, button, table


def _substations(shown: Shown) -> Content:
    plan, selected = shown.plan, shown.about.selected
    loads = sorted(plan.substation_loads, key=lambda load: (not load.overloaded, -load.peak_n1_kva))
    aside: list[Any] = [html.P(f"{plan.trench_m.sum() / 1000:,.2f} km of trench, shared lengths counted once.")]
    if unknown := int((plan.grid.substation == NONE).sum()):
        aside.append(
            html.P(f"The supply point is unknown for {counted(unknown, 'station')}. Place or upload a substation.")
        )
    if not loads:
        return Content(aside=aside)
    feeding = (load for load in loads if selected == load.site.id or shown.selected in load.stations.tolist())
    load = next(feeding, loads[0])
    verdict = " That passes its headroom." if load.overloaded else ""
    off = load.site.id in shown.state.off
    return Content(
        figures.substation_day(plan, shown.state, load),
        [
            html.H2(load.site.name),
            html.P(
                f"Feeds {counted(len(load.stations), 'station')}. Peak {load.peak_n0_kva:,.0f} kVA, and "
                f"{load.peak_n1_kva:,.0f} kVA in the worst station outage.{verdict}"
            ),
            button(f"Switch this substation {'on' if off else 'off'}", "toggle", load.site.id),
            *aside,
        ],
    )


def _cost(shown: Shown) -> Content:
    plan, currency = shown.plan, shown.plan.scenario.costs.currency
    totals = [plan.costs(sizes).total.sum() for sizes in plan.sizes_by_case]
    rows = [
        (
            f"N-{level}{' (this plan)' * (level == plan.design_level)}",
            f"{sizes.ports.sum():,}",
            f"{total:,.0f}",
            f"{total - totals[0]:+,.0f}" if level else "",
        )
        for level, (sizes, total) in enumerate(zip(plan.sizes_by_case, totals, strict=True))
    ]
    return Content(
        figures.cost_by_station(plan, shown.selected),
        [
            html.H2("What security costs"),
            table(["Sized for", "Ports", currency, "Over N-0"], rows),
            html.P(
                "For the same stations. All prices but the port's are assumed until you set them.", className="quiet"
            ),
            button("Edit prices", "reveal", "costs.port"),
        ],
    )


def _phasing(shown: Shown) -> Content:
    if (phases := shown.study("phasing")) is None:
        return WORKING
    plan, year = shown.plan, shown.look.year
    shown.for_scripts["portsByYear"] = phases.ports.tolist()
    rows = [
        (
            button(
                str(each),
                "year",
                each,
                class_name="link",
                aria_pressed=str(each == year).lower(),
                aria_label=f"Show year {each}",
            ),
            f"{(ports > 0).sum():,}",
            f"{ports.sum():,}",
            f"{phases.cost[each].sum():,.0f}",
            "yes" if phases.met[each] else "no",
        )
        for each, ports in enumerate(phases.ports)
    ]
    header = ["Year", "Stations", "Ports", plan.scenario.costs.currency, f"Meets N-{plan.design_level}"]
    return Content(figures.spending(plan, phases, year), [table(header, rows)])


PANEL = Panel(
    name="grid",
    title="Grid",
    views={
        "substations": View("Substation load", _substations),
        "list": View("All substations", only_the_grid),
        "cost": View("Cost", _cost),
        "phasing": View("Year by year", _phasing),
    },
    grid=data_grid("substations"),
    tools=(
        box(
            [
                button("Place a substation", "place", "substation"),
                button("Upload substations…", "upload", "substations"),
            ],
            "row",
            data_view="substations list",
        ),
        box(None, "player", id="year-player", data_view="phasing"),
    ),
)
