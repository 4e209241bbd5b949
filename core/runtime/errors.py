"""Errors whose message is a sentence for the planner: the cause, then what to do."""


class ChargeplanError(Exception):
    """Base of every error that Chargeplan raises on purpose."""


class InputError(ChargeplanError, ValueError):
    """A setting, link or file cannot be used as it is."""


class LimitError(InputError):
    """The input is larger than this installation accepts."""


class NoRoadsError(ChargeplanError):
    """The area holds no road that cars can use."""


class NoSitesError(ChargeplanError):
    """No ticked site in the area can take a station."""


class MapServiceError(ChargeplanError):
    """Overpass or Nominatim gave no complete answer."""


class StorageError(ChargeplanError):
    """The data folder or Redis cannot be read or written."""
