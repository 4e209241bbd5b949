"""The files that a plan is written as."""

USUAL = (
    "stations.csv",
    "outages.csv",
    "failures.csv",
    "hourly.csv",
    "origins.csv",
    "sections.csv",
    "phasing.csv",
    "feeders.csv",
    "substations.csv",
    "use.csv",
    "counts.csv",
    "kerbside.csv",
    "residents.csv",
    "summary.json",
    "scenario.json",
)
EXTRA = {
    "workbook": "plan.xlsx",
    "geojson": "plan.geojson",
    "geopackage": "plan.gpkg",
    "graphml": "plan.graphml",
    "report": "report.html",
    "curve": "curve.csv",
    "tradeoff": "tradeoff.csv",
    "safe_bets": "safe_bets.csv",
    "alternatives": "alternatives.csv",
    "dispatch": "dispatch.csv",
    "rounds": "rounds.csv",
}
