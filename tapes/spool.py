"""Room for the codes of a loaded tape of any length."""

from __future__ import annotations

import tempfile
import threading
import weakref
from typing import Any

import numpy as np

from recatape.support.errors import RecatapeError
from recatape.tapes.tape import Codes, Squares

__all__ = ["Spool"]

_SPOOL_BYTES = 2**26


class Spool:
    """Codes that move from memory to a temporary file once they are many."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self._dtype = dtype
        self._file = tempfile.SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self._length = 0
        weakref.finalize(self, self._file.close)

    def extend(self, codes: Codes) -> None:
        try:
            self._file.write(np.ascontiguousarray(codes, self._dtype).data)
        except OSError as error:
            raise RecatapeError(
                f"a long tape needs room in {tempfile.gettempdir()}: {error.strerror}; "
                "name another folder with TMPDIR"
            ) from None
        self._length += len(codes)

    def squares(self) -> Squares:
        """Return the codes: as an array if they are few, which can be pickled."""
        return self[0 : len(self)] if len(self) * self._dtype.itemsize < _SPOOL_BYTES else self

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> Codes:
        size = self._dtype.itemsize
        with self._lock:
            self._file.seek(span.start * size)
            return np.frombuffer(self._file.read((span.stop - span.start) * size), self._dtype)
