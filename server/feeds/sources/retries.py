"""How long to wait before a peer is asked again. Casters ban an address that asks too often."""

import random
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus

from ...gnss.time import DAY, MINUTE

# These last until a person mends something.
_LOGIN_REFUSALS = (
    HTTPStatus.UNAUTHORIZED,
    HTTPStatus.FORBIDDEN,
    HTTPStatus.PROXY_AUTHENTICATION_REQUIRED,
)
_LONG_WAIT = 15 * MINUTE
_LONGEST_WAIT = DAY


def retry_delays(first: float, longest: float) -> Iterator[float]:
    """Doubling, with jitter so that the clients of one failed caster do not return together."""
    ceiling = first
    while True:
        yield random.uniform(ceiling / 2, ceiling)
        ceiling = min(2 * ceiling, longest)


def least_wait(status: int, retry_after: str) -> float:
    """Seconds, after a reply with this HTTP status and `Retry-After` header (RFC 9110, 10.2.3)."""
    asked = min(_seconds(retry_after.strip()), _LONGEST_WAIT)
    if status in _LOGIN_REFUSALS or (status == HTTPStatus.TOO_MANY_REQUESTS and not asked):
        return max(asked, _LONG_WAIT)
    return asked


def _seconds(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(retry_after)
        left = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)
        return max(left.total_seconds(), 0)
    return 0
