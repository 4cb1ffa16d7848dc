"""What went wrong with a connection: in words, and whether another one may fare better.

The broker turns a client away in plain text, which the client library passes on as it is.
"""

import os
import ssl

import nats.errors

from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.wording import os_cause, printable, quoted

# Any of these can overtake the TLS alert or the refusal that says why.
HUNG_UP = (ConnectionResetError, ConnectionAbortedError, BrokenPipeError)

_FULL = ("maximum connections exceeded", "maximum account active connections exceeded")
_BUSY = (*_FULL, "authentication timeout", "connection throttling")
_FIXED_LIMITS = {
    "maximum subscriptions exceeded": "max_subscriptions",
    "maximum payload violation": "max_payload",
    "maximum control line exceeded": "max_control_line",
}


def final_cause(error: BaseException, broker: Broker) -> str | None:
    """None if the trouble may pass.

    That includes a user who has expired or is revoked: the next connection will tell.
    """
    words = _said(error)
    if words.startswith("permissions violation"):
        return f"the broker reports a {words}"
    if words in _FIXED_LIMITS:
        return _too_low(_FIXED_LIMITS[words], broker)
    if words not in ("authorization violation", "authorization failed"):
        return None
    if user := broker.options.get("user"):
        return f"the broker at {broker.url} refused the password of user {quoted(user)}"
    advice = "give --token-file or --credentials, or --user with --password-file"
    if broker.options.keys() & {"token", "user_credentials", "nkeys_seed_str"}:
        advice = "check them" + ", as they may have expired" * ("token" not in broker.options)
    return f"the broker at {broker.url} refused the token or credentials; {advice}"


def is_busy(error: BaseException) -> bool:
    """The broker is there, and may let the same client in a moment later."""
    return isinstance(error, HUNG_UP) or _said(error).startswith(_BUSY)


def in_words(error: BaseException, broker: Broker) -> str:
    if isinstance(error, TimeoutError):
        return "no answer"
    if isinstance(error, ssl.SSLCertVerificationError):
        return printable(f"its certificate is not trusted ({error.verify_message}); see --tls-ca")
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {str(error.reason).replace('_', ' ').lower()}"
    if isinstance(error, nats.errors.SecureConnWantedError):
        return "it does not offer TLS"
    if isinstance(error, HUNG_UP) and "tls" in broker.options:
        return "it hung up; it may want a client certificate"
    if isinstance(error, OSError):
        # Where Windows has a number of its own, errno is only "invalid argument".
        known = (error.errno or 0) > 0 and not getattr(error, "winerror", None)
        return printable(os.strerror(error.errno or 0).lower() if known else os_cause(error))
    return _too_low("max_connections", broker) if _said(error) in _FULL else _said(error)


def _said(error: BaseException) -> str:
    return printable(str(error).removeprefix("nats: ").strip("'").lower())


def _too_low(limit: str, broker: Broker) -> str:
    need = f": {broker.needs[limit]}" if limit in broker.needs else ""
    return f"the broker's {limit} is too low{need}"
