"""Standard transformer ratings."""

import math

TRANSFORMERS_KVA = {
    "iec": (100, 160, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150),
    "us": (45, 75, 112.5, 150, 225, 300, 500, 750, 1000, 1500, 2000, 2500),
}


def transformer_kva(kva: float, series: str = "iec") -> float:
    """The smallest standard rating that carries the load, then multiples of the largest."""
    ratings = TRANSFORMERS_KVA[series]
    return next((size for size in ratings if size >= kva - 1e-9), math.ceil(kva / ratings[-1]) * ratings[-1])
