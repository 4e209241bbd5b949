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


def env_choice(name: str) -> bool | None:
    """Yes or no from the environment, or None if the variable is empty."""
    answers = {"": None, "yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
    if (text := env_text(name)).lower() not in answers:
        raise InputError(f"{name} must be yes or no, not {text!r}.")
    return answers[text.lower()]
