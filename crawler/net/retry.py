"""Which replies are worth another try, and how long the server asked us to wait."""

import math
import time
from email.utils import parsedate_to_datetime

ATTEMPTS = 6
# When the server asks us to wait, nothing is wrong with the page, so the request gets more tries
# than after a failure.
WAITS = 30
TOO_MANY_REQUESTS = 429
LONGEST_BACKOFF = 300.0


def is_retryable(status: int) -> bool:
    return status in (408, TOO_MANY_REQUESTS) or status >= 500


def backoff(first: float, tries: int) -> float:
    return min(first * 2.0 ** (tries - 1), LONGEST_BACKOFF)


def retry_after(header: str | None) -> float | None:
    """Seconds to wait, from a number or an HTTP date."""
    if not header:
        return None
    try:
        seconds = float(header)
    except ValueError:
        try:
            seconds = parsedate_to_datetime(header).timestamp() - time.time()
        except ValueError:
            return None
    return max(seconds, 0.0) if math.isfinite(seconds) else None
