"""The finished plan, and what can be said and asked of it."""

from core.runtime.released import names_from

__getattr__ = names_from(__name__, ["core.results.plan"])
