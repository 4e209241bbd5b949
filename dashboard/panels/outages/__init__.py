"""Every outage case, and those that matter most."""

from functools import partial

import numpy as np
from dash import html

from core.results.advice import critical_cases, critical_order
from dashboard.panels.frame import Content, Panel, Shown
from dashboard.panels.outages.figures import heat_map, statistics_rows
from dashboard.panels.parts import button, table

_MOST_ROWS = 100


def _cases(level: int, shown: Shown) -> Content:
    plan, count = shown.plan, len(shown.plan.ids)
    if count < level:
        return None, [html.P("With one station there are no pairs.")]
    worst_first = critical_order(plan, level)
    outs: list[tuple[int, ...]]
    if level == 1:
        listed = np.sort(worst_first[:_MOST_ROWS])
        outs, loads = [(case,) for case in listed.tolist()], plan.outages.n1()[listed]
    else:
        listed = worst_first[:_MOST_ROWS]
        outs, loads = [tuple(pair) for pair in plan.outages.pairs[listed].tolist()], plan.outages.n2(listed)
    ranking = [
        html.Li(button(case.words, "outage", [plan.ids[index] for index in case.out], "link"))
        for case in critical_cases(plan, level, 8)
    ]
    scope = (
        f" It shows the {_MOST_ROWS} most critical of {len(worst_first):,}." if len(worst_first) > _MOST_ROWS else ""
    )
    return heat_map(plan, outs, loads[:, :count], shown.selected), [
        html.H2(f"Most critical {'stations' if level == 1 else 'pairs'}"),
        html.Ol(ranking),
        html.P(
            f"Click a case, here or in the heat map of cars an hour, to see it on the map.{scope}", className="quiet"
        ),
    ]


def _statistics(level: int, shown: Shown) -> Content:
    plan = shown.plan
    figures = statistics_rows(plan, level)
    rows = [
        [
            button(
                f"{plan.labels[index]} {site.name}",
                "select",
                site.id,
                "link",
                aria_pressed=str(index == shown.selected).lower(),
            ),
            *(
                "–" if np.isnan(values[index]) else f"{values[index]:,.{0 if '%' in name else 2}f}"
                for name, values in figures.items()
            ),
        ]
        for index, site in enumerate(plan.stations)
    ]
    return None, [table([f"Cars an hour over the N-{level} cases", *figures], rows)]


PANEL = Panel(
    "outages",
    "Outages",
    {
        "n1": ("One out (N-1)", partial(_cases, 1)),
        "n2": ("Two out (N-2)", partial(_cases, 2)),
        "n1-statistics": ("N-1 statistics", partial(_statistics, 1)),
        "n2-statistics": ("N-2 statistics", partial(_statistics, 2)),
    },
)
