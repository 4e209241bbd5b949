"""Chargeplan's model."""
