"""Connecting stations to the electricity network."""
