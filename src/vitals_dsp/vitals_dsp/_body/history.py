"""A signal's recent past, kept so that adding a second does not copy the rest."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


class History:
    """Time runs along the last axis. A view of `values` holds only until the next `extend`."""

    def __init__(self, longest: int) -> None:
        self.total = 0  # Samples ever added.
        self._longest = longest
        self._store: NDArray[Any] = np.zeros(0)
        self._end = 0

    def __len__(self) -> int:
        return min(self.total, self._longest)

    @property
    def values(self) -> NDArray[Any]:
        return self._store[..., self._end - len(self) : self._end]

    def extend(self, new: NDArray[Any]) -> None:
        count, new = new.shape[-1], new[..., -self._longest :]
        if not self.total:
            self._store = np.zeros((*new.shape[:-1], 2 * self._longest), new.dtype)
        if self._end + new.shape[-1] > 2 * self._longest:
            self._store[..., : len(self)] = self.values
            self._end = len(self)
        self._store[..., self._end : self._end + new.shape[-1]] = new
        self._end += new.shape[-1]
        self.total += count
