"""Where a bundle keeps its machine code. The launcher names this class to numba.

numba's own places depend on where the program is and on which launcher started it, so moving the
folder would compile everything again. This one depends only on the user and the build.
"""

import tempfile
from collections.abc import Callable
from typing import Any, Self

from platformdirs import user_cache_path

from dgplanner.installation import build_id


class BundleCache:
    """The methods are those that numba asks of a cache locator."""

    def __init__(self, first_line: int) -> None:
        self._first_line, self._build = first_line, str(build_id())
        self._folder = user_cache_path("dgplanner", appauthor=False) / f"kernels-{self._build}"

    @classmethod
    def from_function(cls, function: Callable[..., Any], source_file: str) -> Self | None:
        """None if there is nowhere to write. The kernel is then compiled at each start."""
        try:
            cache = cls(function.__code__.co_firstlineno)
            cache.ensure_cache_path()
        except (OSError, RuntimeError):  # the second if the user has no home
            return None
        return cache

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self._folder).close()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._build

    def get_disambiguator(self) -> str:
        return str(self._first_line)
