"""Facility-location solvers. They know matrices, not scenarios."""
