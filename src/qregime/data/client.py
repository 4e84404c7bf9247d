"""HTTP for every source: time-outs, back-off, rate limits, and errors that hold no key."""

import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from qregime.data.locks import locked
from qregime.data.replies import MAX_REPLY_BYTES, load_reply, service_error
from qregime.errors import DataError, DownloadError

_KEY_VARIABLES = ("FRED_API_KEY", "BEA_API_KEY")
_KEY_IN_ADDRESS = re.compile(rb"(?i)\b((?:api_key|UserID)=)[\w%.+-]+")
_KEY_ECHOED = re.compile(rb'(?i)("USERID"\s*,\s*"ParameterValue"\s*:\s*")[^"]*')
_TRY_AGAIN = "Nothing stored was changed; run the same command again later."


@dataclass(frozen=True)
class Patience:
    """How long to wait for a service. Times are in seconds."""

    attempts: int = 4
    first_wait: float = 1.0
    longest_wait: float = 120.0
    timeout: float = 30.0
    deadline: float = 900.0
    sleep: Callable[[float], None] = time.sleep


@dataclass(frozen=True)
class Service:
    """A publisher's server, as messages name it."""

    name: str
    # Services with one `limit` share a rate limit of one request every `interval` seconds.
    limit: str
    interval: float = 0.0
    key_variable: str = ""


class RefusedError(DownloadError):
    """The service understood the request and said no, so asking again will not help."""


class _PassingError(Exception):
    """A failure that may be gone at the next attempt."""

    def __init__(self, cause: str, wait: float | None = None, fix: str = _TRY_AGAIN) -> None:
        super().__init__(cause)
        self.wait = wait
        self.fix = fix


def api_key(variable: str) -> str:
    """The key in an environment variable, or the empty string."""
    return os.environ.get(variable, "").strip()


def redact(content: bytes) -> bytes:
    """``content`` without the user's keys."""
    for pattern in (_KEY_IN_ADDRESS, _KEY_ECHOED):
        content = pattern.sub(rb"\1REDACTED", content)
    for key in map(api_key, _KEY_VARIABLES):
        # A very short key is no real one, and replacing it would alter the numbers.
        if len(key) >= 8:
            content = re.sub(re.escape(key.encode()), b"REDACTED", content, flags=re.IGNORECASE)
    return content


def _redact_log(record: logging.LogRecord) -> bool:
    record.msg = redact(record.getMessage().encode(errors="replace")).decode()
    record.args = ()
    return True


# urllib3 logs whole addresses, and the keys travel in them.
for _logger in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_logger).addFilter(_redact_log)


def public_address(url: str, params: dict[str, str] | None = None) -> str:
    """The address of a request, fit to be published."""
    shown = {k: v for k, v in (params or {}).items() if k not in ("api_key", "UserID")}
    return f"{url}?{urlencode(shown)}" if shown else url


@dataclass(frozen=True)
class Client:
    """Fetches one thing (``what``, for messages) from one service."""

    service: Service
    what: str
    # What to tell the user when the service does not know the thing.
    fix: str
    store: Path
    patience: Patience

    def error(self, cause: str, fix: str | None = None) -> RefusedError:
        """A one-line error with cause and fix."""
        return RefusedError(self._message(cause, fix or self.fix))

    def _message(self, cause: str, fix: str) -> str:
        text = f"Cannot download {self.what} from {self.service.name}: {cause.rstrip('. ')}. {fix}"
        return " ".join(redact(text.encode(errors="replace")).decode().split())

    def get(
        self,
        url: str,
        params: dict[str, str] | None = None,
        check: Callable[[bytes], object] = bytes,
    ) -> bytes:
        """The reply's bytes, once ``check`` accepts them without a DataError."""
        for attempt in range(self.patience.attempts):
            self._await_turn()
            try:
                return self._checked(self._request(url, params), check)
            except _PassingError as failure:
                cause, wait, fix = str(failure), failure.wait, failure.fix
            if wait is None:
                wait = self.patience.first_wait * 2**attempt
            elif wait > self.patience.longest_wait:
                cause += f" and asks for a pause of {wait:.0f} seconds"
                break
            if attempt + 1 < self.patience.attempts:
                self.patience.sleep(wait)
        # Raised out here so that no traceback chains to an exception that holds the address.
        raise DownloadError(self._message(cause, fix))

    def _await_turn(self) -> None:
        """Space requests out across all the jobs that share the store."""
        if not self.service.interval:
            return
        with locked(self.store / "locks" / f"{self.service.limit}.rate") as stamp:
            stamp.seek(0)
            text = stamp.read()
            last = int(text) / 1e9 if text.isdigit() else 0.0
            wait = min(last + self.service.interval - time.time(), self.service.interval)
            if wait > 0:
                self.patience.sleep(wait)
            stamp.truncate(0)
            stamp.write(str(time.time_ns()).encode())

    def _request(self, url: str, params: dict[str, str] | None) -> bytes:
        address = urlsplit(url)
        try:
            with requests.Session() as session:
                # A proxy cannot reach this machine's loopback.
                session.trust_env = address.hostname not in ("127.0.0.1", "localhost", "::1")
                reply = session.get(url, params=params, timeout=self.patience.timeout, stream=True)
                content = self._body(reply)
        except requests.RequestException as error:
            raise _network_failure(error, address.netloc) from None
        if self.service.key_variable:
            content = redact(content)
        self._check_status(reply, content)
        return content

    def _body(self, reply: requests.Response) -> bytes:
        content, started = bytearray(), time.monotonic()
        for chunk in reply.iter_content(1 << 16):
            content += chunk
            if len(content) > MAX_REPLY_BYTES:
                raise self.error(f"the reply is over {MAX_REPLY_BYTES:,} bytes", "Check endpoints.")
            if time.monotonic() - started > self.patience.deadline:
                raise _PassingError("the transfer timed out")
        return bytes(content)

    def _check_status(self, reply: requests.Response, content: bytes) -> None:
        status, said = reply.status_code, _error_text(content)
        if status == 429:
            raise _PassingError("it limits the request rate (HTTP 429)", _retry_after(reply))
        if status >= 500 or status == 408:
            raise _PassingError(f"the server failed (HTTP {status})", _retry_after(reply))
        if status == 200 and said is None:
            return
        cause = f'it replied "{said[:300].strip()}"' if said else "it refused the request"
        if status != 200:
            cause = f"{'it was not found' if status == 404 and not said else cause} (HTTP {status})"
        variable = self.service.key_variable
        if variable and (status in (401, 403) or re.search(r"(?i)key|user ?id", said or "")):
            raise self.error(cause, f"Correct {variable}, or unset it to download without a key.")
        if status in (401, 403):
            raise self.error(cause, "Check your proxy and endpoints, or try again later.")
        raise self.error(cause)

    def _checked(self, content: bytes, check: Callable[[bytes], object]) -> bytes:
        start = content[:200].lstrip(b"\xef\xbb\xbf \t\r\n")
        if not start:
            raise _PassingError("the reply is empty")
        if start.startswith(b"<"):
            raise _PassingError(
                "it sent an HTML page in place of data",
                fix=f"{self.fix} If that is right, the service or a proxy is down: try later.",
            )
        try:
            check(content)
        except DownloadError:
            raise
        except DataError as error:
            raise _PassingError(f"the reply is unusable: {error}") from None
        return content


def _error_text(content: bytes) -> str | None:
    if not content[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return None
    try:
        return service_error(load_reply(content))
    except DataError:
        return None


def _retry_after(reply: requests.Response) -> float | None:
    try:
        return Retry().parse_retry_after(reply.headers["Retry-After"])
    except (KeyError, InvalidHeader):
        return None


def _network_failure(error: requests.RequestException, host: str) -> _PassingError:
    """Says what happened in our own words: the exception's text holds the address and key."""
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return _PassingError(f"{host} timed out")
    if isinstance(error, requests.exceptions.SSLError):
        return _PassingError(
            f"no secure connection to {host}",
            fix="Behind a proxy, set REQUESTS_CA_BUNDLE to its certificate.",
        )
    if isinstance(error, requests.ConnectionError):
        return _PassingError(
            f"no connection to {host}",
            fix="Check the network and run the same command again, or use a stored release.",
        )
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return _PassingError("the reply was cut off")
    return _PassingError(f"the request to {host} failed ({type(error).__name__})")
