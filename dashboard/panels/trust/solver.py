"""How good the answer is, and how it was reached."""

from dash import html

from core.runtime.words import counted, figure
from dashboard.panels.frame import WORKING, Content, Shown, View
from dashboard.panels.trust import solver_figures as figures


def _siting(shown: Shown) -> Content:
    plan, curve = shown.plan, shown.analysis("curve")
    siting = plan.siting
    aside = [
        html.P(html.Strong(plan.goal.in_words(siting))),
        html.P(f"{figure(siting.objective)} {siting.unit}; no plan of this kind can be below {figure(siting.bound)}."),
    ]
    if curve is None:
        return Content(aside=[*aside, *WORKING.aside])
    note = "The curve places each number of stations for the shortest drive. Hollow points are not proven best."
    note += " A number that leaves drivers unserved has no mean drive."
    return Content(figures.stations_curve(plan, curve), [*aside, html.P(note, className="quiet")])


def _rounds(shown: Shown) -> Content:
    if (rounds := shown.analysis("rounds")) is None:
        return WORKING
    last, used = rounds.iloc[-1], shown.state.assignment
    return Content(
        figures.rounds(rounds),
        [
            html.P(
                f"Column generation routes this {shown.state.level} case in {counted(len(rounds), 'round')}, with "
                f"{last['columns']:,} paths, for {last['vehicle_minutes']:,.3f} vehicle-minutes."
            ),
            html.P(f"The plan got {used.vehicle_minutes:,.3f} by the quickest exact method: {used.rounds[-1].method}."),
            html.P("More rounds are needed only when a station or a road is full.", className="quiet"),
        ],
    )


def _matrix(shown: Shown) -> Content:
    network = shown.plan.study.network
    words = (
        f"Which of the {network.nodes:,} intersections are joined by the {len(network.tail):,} directed sections, "
        "in three orders. The nearer the diagonal, the more local the network."
    )
    return Content(figures.adjacency(network), [html.P(words)])


def _dispatch(shown: Shown) -> Content:
    if (table := shown.analysis("dispatch")) is None:
        return WORKING
    served = table.dropna()
    words = f"A random peak hour of {counted(len(table), 'vehicle')}, matched to time slots by the Hungarian method."
    aside = [html.P(words)]
    if len(served):
        aside.append(
            html.P(
                f"Mean drive {served['drive_min'].mean():.1f} min, mean wait {figure(served['wait_min'].mean())} min."
            )
        )
    if len(served) < len(table):
        aside.append(html.P(f"{len(table) - len(served):,} find no slot within two hours."))
    aside.append(html.P("Slots start at fixed times, so drivers wait even where a port is idle.", className="quiet"))
    return Content(figures.dispatched(served), aside)


VIEWS = {
    "siting": View("More or fewer stations", _siting, is_detail=True),
    "rounds": View("Column generation", _rounds, follows_outage=True, is_detail=True),
    "matrix": View("Road matrix", _matrix, is_detail=True),
    "dispatch": View("Dispatch", _dispatch, follows_outage=True, is_detail=True),
}
