"""Designing a plan: all that is known before siting, and what given stations need."""
