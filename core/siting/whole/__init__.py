"""Siting by all that a plan costs.

A design takes up to a fifth of a second, so layouts are first compared by an estimate that takes microseconds
(`loads`, `trench`, `rationing`), under simulated annealing. The best of them are then designed exactly (`search`).
"""
