"""Work that several stages, or several series of one length, would otherwise each do again.

What is kept is a pure function of its key, so no result depends on what ran before.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Recent:
    """A table of results for each of the last few keys, which are long and only compared."""

    def __init__(self, count: int) -> None:
        self._entries: deque[tuple[object, dict[Any, Any]]] = deque(maxlen=count)

    def table(self, key: object) -> dict[Any, Any]:
        """The one for a key; empty if the key is new."""
        for entry in self._entries.copy():  # another thread may add one meanwhile
            if entry[0] == key:
                return entry[1]
        table: dict[Any, Any] = {}
        self._entries.appendleft((key, table))
        return table

    def clear(self) -> None:
        """Forget all."""
        self._entries.clear()

    @contextmanager
    def cleared_after(self) -> Iterator[None]:
        """Forget all at the end of a block, or of each call of a function that this decorates."""
        try:
            yield
        finally:
            self.clear()


DESIGNS = Recent(16)
"""For what follows from x and the weights alone, which series of one length share."""
DATA = Recent(8)
"""For what follows from the values too. A pipeline clears it at the end of each run."""
