"""Talking to the person at the command line."""

import sys

from core.runtime.errors import InputError


def tell(message: str) -> None:
    """To standard error, without the control characters that a stranger's text could steer a terminal with."""
    print("".join(char if char.isprintable() else " " for char in message), file=sys.stderr)


def pairs(items: list[str], flag: str) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} needs a name, then =, then a value; {item!r} has no =.")
    return {key.strip(): value for key, _, value in (item.partition("=") for item in items)}
