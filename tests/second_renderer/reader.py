"""The payload's encoding: bincode 2 with fixed-width integers."""

import struct
from collections.abc import Callable
from typing import Any


class Reader:
    def __init__(self, data: bytes, at: int) -> None:
        self.data, self.at = data, at

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from("<" + layout, self.data, self.at)
        self.at += struct.calcsize("<" + layout)
        return values

    def items(self, read: Callable[[], Any]) -> list[Any]:
        return [read() for _ in range(*self.take("Q"))]

    def numbers(self, layout: str) -> list[Any]:
        return self.items(lambda: self.take(layout)[0])

    def optional(self, layout: str) -> Any:
        return self.take(layout)[0] if self.take("?")[0] else None
