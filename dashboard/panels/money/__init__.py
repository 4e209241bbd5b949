"""What it costs, and what more or less money would buy."""

from dash import html

from core.results.figures import FIGURES
from core.results.plan import Plan
from core.runtime.words import money
from dashboard.panels.frame import WORKING, Content, Panel, Shown, View
from dashboard.panels.money import figures
from dashboard.panels.parts import box, button, table


def _tradeoff(shown: Shown) -> Content:
    if (points := shown.analysis("tradeoff")) is None:
        return WORKING
    rows = [
        (
            html.B(f"{money(point.cost)}, this plan")
            if point.this_plan
            else button(
                money(point.cost),
                "set",
                point.changes,
                class_name="link",
                aria_label=f"Take the plan for {money(point.cost)}",
            ),
            f"{point.stations:,}",
            figures.service(point),
        )
        for point in points
    ]
    words = html.P("Click a point, or a price, to take that plan.", className="quiet")
    header = [shown.plan.scenario.costs.currency, "Stations", "Mean drive"]
    return Content(figures.tradeoff(shown.plan, points), [words, table(header, rows)])


def _yearly_rows(plan: Plan) -> list[tuple[str, str]]:
    rows = [
        ("The stations' works, over their life", plan.yearly.works.sum()),
        ("Their upkeep", plan.yearly.upkeep.sum()),
    ]
    if plan.study.kerbside:
        rows.append(("Kerbside works, over their life", plan.study.kerbside.yearly_cost))
    rows.append((FIGURES["yearly_paid"].label, plan.yearly_paid))
    rows.append((FIGURES["yearly_with_time"].label, plan.yearly_with_time))
    return [(label, money(amount)) for label, amount in rows]


def _cost(shown: Shown) -> Content:
    plan, currency = shown.plan, shown.plan.scenario.costs.currency
    totals = plan.total_cost_by_case
    rows = [
        (
            (html.B if level == plan.design_level else html.Span)(f"N-{level}"),
            f"{sizes.ports.sum():,}",
            money(total),
            f"+{money(total - totals[0])}" if level else "",
            "yes" if plan.can_be_sized_for(level) else "out of reach",
        )
        for level, (sizes, total) in enumerate(zip(plan.sizes_by_case, totals, strict=True))
    ]
    return Content(
        figures.cost_by_station(plan, shown.selected),
        [
            html.H2("Each year"),
            table(
                ["Part", currency],
                _yearly_rows(plan),
            ),
            html.H2("What security costs"),
            table(["Sized for", "Ports", currency, "Over N-0", "Serves all"], rows),
            html.P(
                "For the same stations, as far as their sites have room; this plan is in bold. All prices "
                "but the port's are assumed until you set them.",
                className="quiet",
            ),
            button("Edit prices", "reveal", "costs.port"),
        ],
    )


def _phasing(shown: Shown) -> Content:
    if (phases := shown.analysis("phasing")) is None:
        return WORKING
    plan, year = shown.plan, shown.display.year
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
            money(phases.spent[each]),
            "yes" if phases.met[each] else "no",
        )
        for each, ports in enumerate(phases.ports)
    ]
    header = ["Year", "Stations", "Ports", plan.scenario.costs.currency, f"Meets N-{plan.design_level}"]
    return Content(figures.spending(plan, phases, year), [table(header, rows)])


PANEL = Panel(
    name="money",
    title="What it costs",
    views={
        "tradeoff": View("What more money buys", _tradeoff),
        "cost": View("By station", _cost),
        "phasing": View("Year by year", _phasing),
    },
    tools=(box(None, "player", id="year-player", data_view="phasing"),),
)
