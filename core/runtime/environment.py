"""Settings from environment variables."""

import os

from core.runtime.errors import InputError


def env_number(name: str, default: float) -> float:
    """A positive number from the environment."""
    text = os.environ.get(name, "").strip()
    try:
        value = float(text) if text else default
    except ValueError:
        value = 0
    if not 0 < value < float("inf"):
        raise InputError(f"{name} must be a positive number, not {text!r}.")
    return value


def env_text(name: str, default: str = "") -> str:
    """The variable without surrounding spaces, or the default if it is empty."""
    return os.environ.get(name, "").strip() or default
