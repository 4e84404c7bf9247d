"""Runs a pandas-datareader reader over our own client, and keeps the bytes that it was sent.

The readers alone would not wait as a service asks, nor notice an error page, nor give up the
raw reply.
"""

from collections.abc import Callable
from typing import Any

import requests

from qregime.data.client import Client


class _RecordingSession(requests.Session):
    def __init__(self, client: Client, check: Callable[[bytes], object]) -> None:
        super().__init__()
        self.client = client
        self.check = check
        self.reply: tuple[str, bytes] | None = None

    def get(self, url: Any, *_: Any, **__: Any) -> requests.Response:
        self.reply = url, self.client.get(url, check=self.check)
        response = requests.Response()
        response.status_code = 200
        response._content = self.reply[1]
        return response


def read_through(
    reader_class: Any, symbol: str, base: str, client: Client, check: Callable[[bytes], object]
) -> tuple[str, bytes]:
    """The address that the reader asks for, on the host ``base``, and the reply to it."""

    class Redirected(reader_class):
        @property
        def url(self) -> str:
            return f"{base}/{super().url.split('/', 3)[3]}"

    session = _RecordingSession(client, check)
    try:
        # Without a start, a reader keeps only five years.
        Redirected(symbol, start="1700-01-01", end="2200-01-01", session=session).read()
    except (ValueError, KeyError, TypeError):
        # The series is parsed from the stored bytes, so a table of the reply that only the
        # reader cannot parse is no failure.
        if session.reply is None:
            raise
    assert session.reply is not None
    return session.reply
