"""Presets, which change several settings together."""

PRESETS = {
    "paper_worst_case": (
        "Campaña & Inga worst case",
        {"demand.method": "saturation", "sizing.statistic": "two_sigma", "sizing.rule": "paper"},
    ),
    "everyday": ("Everyday estimate", {"demand.method": "energy", "sizing.statistic": "worst", "sizing.rule": "queue"}),
}
