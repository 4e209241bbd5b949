"""Sending drivers to stations, with all of them up and under every outage."""
