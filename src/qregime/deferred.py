"""Names a function without importing it, so that planning a run does not wait for numpy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True)
class Deferred:
    """Calls ``function``, written ``qregime.module:name``, with ``arguments`` added by keyword.

    Write the whole name as one literal string: `pipeline.code_digest` follows it as an import.
    """

    function: str
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, *positional: Any, **named: Any) -> Any:
        return resolve_name(self.function)(*positional, **self.arguments, **named)


def deferred(function: str, /, **arguments: Any) -> Deferred:
    return Deferred(function, arguments)
