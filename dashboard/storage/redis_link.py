"""The connection to Redis: its TLS checks, which the stores and Celery share, and its failures in words."""

import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from core.runtime.environment import env_text
from core.runtime.errors import InputError

_CERTIFICATE = "CHARGEPLAN_REDIS_CERT"
_UNCHECKED = "unchecked"
_DEMANDS = {"none": ssl.CERT_NONE, "optional": ssl.CERT_OPTIONAL, "required": ssl.CERT_REQUIRED}
# What the name or the text of an error holds, and what that means. The first match counts.
_CAUSES = (
    ("certificate_verify_failed", f"its TLS certificate is not trusted. If it is the host's own, set {_CERTIFICATE}"),
    ("max number of clients", "it allows no more connections"),
    ("authentication", "it refuses the user name or password in REDIS_URL"),
    ("nopermission", "the user in REDIS_URL lacks a permission"),
    ("outofmemory", "it is full"),
    ("readonly", "it is a read-only replica"),
    ("misconf", "it cannot write to its disk"),
    ("busyloading", "it is still starting"),
    ("refused", "it is down, or not at the address in REDIS_URL"),
    ("ssl", "TLS failed. REDIS_URL needs rediss:// for a Redis with TLS, and redis:// for one without"),
    ("timeout", "it does not answer. It may be down, or REDIS_URL may have the wrong host, port or scheme"),
    ("reset by peer", "it hung up. If it uses TLS, REDIS_URL must start with rediss://"),
    ("closed by server", "it hung up. If it uses TLS, REDIS_URL must start with rediss://"),
    ("connecting to", "its host in REDIS_URL cannot be found or reached"),
)


def address_and_tls(url: str) -> tuple[str, dict[str, Any]]:
    """The URL without its `ssl_` options, and the TLS options for redis-py, which are empty without TLS.

    The certificate and its host name are checked unless the URL or `CHARGEPLAN_REDIS_CERT` says otherwise.
    """
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url, {}
    query = dict(parse_qsl(parts.query))
    tls: dict[str, Any] = {name: query.pop(name) for name in list(query) if name.startswith("ssl_")}
    if (certificate := env_text(_CERTIFICATE)) == _UNCHECKED:
        tls["ssl_cert_reqs"] = "none"
    elif certificate.startswith("-----BEGIN"):
        tls["ssl_ca_data"] = certificate
    elif certificate:
        if not Path(certificate).is_file():
            raise InputError(f"{_CERTIFICATE} must be a certificate, the path of one, or the word {_UNCHECKED}.")
        tls["ssl_ca_certs"] = certificate
    demand = _DEMANDS.get(tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if demand is None:
        raise InputError("ssl_cert_reqs in REDIS_URL must be required, optional or none.")
    checks_name = tls.get("ssl_check_hostname", "true").lower() not in ("0", "f", "false", "n", "no")
    tls |= {"ssl_cert_reqs": demand, "ssl_check_hostname": checks_name and demand != ssl.CERT_NONE}
    return parts._replace(query=urlencode(query)).geturl(), tls


def connect(url: str) -> Any:
    """A client, which connects when it is first used."""
    try:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry
    except ImportError:
        raise InputError('REDIS_URL is set, which needs the Celery extra: pip install ".[celery]"') from None
    address, tls = address_and_tls(url)
    try:
        # One retry replaces a connection that went stale while Redis restarted.
        return redis.Redis.from_url(
            address, socket_timeout=5, socket_connect_timeout=2, retry=Retry(NoBackoff(), 1), **tls
        )
    except ValueError:
        raise InputError("REDIS_URL must look like redis://host:6379/0, or rediss://… with TLS.") from None


def in_words(error: Exception) -> str:
    """Why Redis failed, without its address or password: the health check shows this to anyone."""
    text = f"{type(error).__name__} {error}".lower()
    cause = next((cause for sign, cause in _CAUSES if sign in text), "it may be down or full")
    return f"The server cannot use Redis, its shared storage: {cause}."
