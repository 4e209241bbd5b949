"""Colours that tell neighbouring stations' service areas apart."""

# After Paul Tol's and Okabe & Ito's palettes for colour-blind readers; all dark enough for white text.
STATION_COLOURS = (
    "#0072b2",
    "#b34700",
    "#007a5a",
    "#882255",
    "#332288",
    "#8a6d00",
    "#aa4499",
    "#2a7a8c",
    "#b3404f",
    "#4d6619",
)


def station_colour(index: int) -> str:
    return STATION_COLOURS[index % len(STATION_COLOURS)]
