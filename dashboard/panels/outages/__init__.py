"""Every outage case, and those that matter most."""

from functools import partial

import numpy as np
from dash import html

from core.design.critical import critical_cases, critical_order
from core.results import story
from core.runtime.words import unbroken
from dashboard.panels.frame import Content, Panel, Shown, View
from dashboard.panels.outages.figures import heat_map, statistics_rows
from dashboard.panels.parts import button, table

_MOST_ROWS = 100  # of the heat map
_MOST_RANKED = 8


def _cases(level: int, shown: Shown) -> Content:
    plan, count = shown.plan, len(shown.plan.ids)
    if count < level:
        return Content(aside=[html.P("With one station there are no pairs.")])
    worst_first = critical_order(plan, level)
    outs: list[tuple[int, ...]]
    if level == 1:
        listed = np.sort(worst_first[:_MOST_ROWS])
        outs, loads = [(case,) for case in listed.tolist()], plan.failures.n1()[listed]
    else:
        listed = worst_first[:_MOST_ROWS]
        outs, loads = [tuple(pair) for pair in plan.pair_failures.pairs[listed].tolist()], plan.pair_failures.n2(listed)
    ranking = [
        html.Li(button(unbroken(case.words), "outage", [plan.ids[index] for index in case.out], class_name="link"))
        for case in critical_cases(plan, level, _MOST_RANKED)
    ]
    scope = (
        f" It shows the {_MOST_ROWS} most critical of {len(worst_first):,}." if len(worst_first) > _MOST_ROWS else ""
    )
    return Content(
        heat_map(plan, outs, loads[:, :count], shown.selected),
        [
            html.H2(f"Most critical {'stations' if level == 1 else 'pairs'}"),
            html.P(f"Click one to see it on the map. {story.knock_on(plan)}", className="quiet"),
            html.Ol(ranking),
            html.P(
                f"A cell has a station's cars an hour in that outage; its colour is the rise.{scope}", className="quiet"
            ),
        ],
    )


def _statistics(level: int, shown: Shown) -> Content:
    plan = shown.plan
    figures = statistics_rows(plan, level)
    rows = [
        [
            button(
                f"{plan.labels[index]} {site.name}",
                "select",
                site.id,
                class_name="link",
                aria_pressed=str(index == shown.selected).lower(),
            ),
            *(row.text(index) or "–" for row in figures.values()),
        ]
        for index, site in enumerate(plan.stations)
    ]
    return Content(aside=[table([f"Cars an hour over the N-{level} cases", *figures], rows)])


PANEL = Panel(
    name="outages",
    title="If one fails",
    views={
        "n1": View("One out (N-1)", partial(_cases, 1)),
        "n2": View("Two out (N-2)", partial(_cases, 2)),
        "n1-statistics": View("N-1 statistics", partial(_statistics, 1), is_detail=True),
        "n2-statistics": View("N-2 statistics", partial(_statistics, 2), is_detail=True),
    },
)
