"""Logging to standard error."""

import logging

from core.runtime.environment import env_text
from core.runtime.errors import InputError


def start_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s [%(process)d] %(name)s: %(message)s")
    level = env_text("CHARGEPLAN_LOG_LEVEL", "INFO")
    if level.upper() not in logging.getLevelNamesMapping():
        raise InputError(f"CHARGEPLAN_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR, not {level!r}.")
    for name in ("core", "dashboard"):
        logging.getLogger(name).setLevel(level.upper())
