"""Choosing which sites get a station."""

from core.siting.matrix import fixed_charge, p_median
from core.siting.solvers.problem import Result

__all__ = ["Result", "fixed_charge", "p_median"]
