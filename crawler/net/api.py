"""The Action API: one request at a time, `maxlag`, errors that come as HTTP 200, continuation."""

import json
import logging
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import urlencode

from crawler.errors import FetchError
from crawler.net import retry
from crawler.net.client import Client, Reply
from crawler.net.limits import SLOW_API_REPLY

log = logging.getLogger(__name__)

TITLES_PER_REQUEST = 50
# Servers refuse a URL of about 8 kB.
LONGEST_URL = 7000
BASE_PARAMETERS = {"action": "query", "format": "json", "formatversion": "2", "maxlag": "5"}

Json = dict[str, Any]


class Api:
    def __init__(self, client: Client, url: str, attempts: int = retry.ATTEMPTS) -> None:
        self._client, self._url, self._attempts = client, url, attempts
        self._warnings_seen: set[str] = set()

    def send(self, parameters: Mapping[str, str]) -> Reply:
        form = {**BASE_PARAMETERS, **parameters}
        url, limits = f"{self._url}?{urlencode(form)}", self._client.limits
        reply = self._client.get(
            url if len(url) <= LONGEST_URL else self._url,
            form=None if len(url) <= LONGEST_URL else form,
            interval=limits.api_interval,
            attempts=self._attempts,
            asks_to_wait=_asks_to_wait,
        )
        if reply.seconds > SLOW_API_REPLY:
            self._client.throttle.pause_all(limits.pause_after_slow_api_reply)
        return reply

    def decode(self, reply: Reply) -> Json:
        if reply.status != 200:
            raise FetchError(f"the API answered HTTP {reply.status}")
        answer = _json(reply)
        if "error" in answer:
            error = answer["error"]
            said = f"{error.get('code')}: {error.get('info')}" if isinstance(error, dict) else error
            raise FetchError(f"the API refused the request ({said})")
        # MediaWiki before 1.26 gives the continuation in this form.
        by_module = answer.pop("query-continue", None)
        if isinstance(by_module, dict):
            answer["continue"] = {k: v for part in by_module.values() for k, v in part.items()}
        if not answer.keys() & {"query", "continue", "batchcomplete"}:
            raise FetchError("the reply is not the API's JSON")
        warnings = json.dumps(answer.get("warnings"), ensure_ascii=False)
        if "warnings" in answer and warnings not in self._warnings_seen:
            self._warnings_seen.add(warnings)
            log.info(f"the API warns: {warnings[:300]}")
        return answer

    def replies(
        self, parameters: Mapping[str, str], resume: Json | None = None
    ) -> Iterator[tuple[Json, int]]:
        """Every reply to one query, and when it was asked for, by the server's clock."""
        resume = resume or {}
        while True:
            reply = self.send({**parameters, **resume})
            answer = self.decode(reply)
            yield answer, reply.asked_at
            if "continue" not in answer:
                return
            if answer["continue"] == resume:
                raise FetchError("the API keeps sending the same part of its answer")
            resume = answer["continue"]


def _json(reply: Reply) -> Json:
    try:
        # A PHP file that was saved with a byte-order mark prints it before or after every reply.
        answer = json.loads(reply.body.decode().strip("\ufeff \t\r\n"))
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


def _asks_to_wait(reply: Reply) -> bool:
    error = _json(reply).get("error") if b'"error"' in reply.body else None
    return isinstance(error, dict) and error.get("code") in ("maxlag", "ratelimited")
