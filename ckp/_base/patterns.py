"""Regular expressions that are compiled when they are first used.

The reader has about a hundred, and a tidy file needs few of them.
Compiling them all on import would take longer than reading such a file.
"""

import re
from typing import Any, AnyStr, cast


class _LazyPattern:
    def __init__(self, pattern: str | bytes, flags: int) -> None:
        self.pattern = pattern
        self._flags = flags

    def __getattr__(self, name: str) -> Any:
        """Fetches a method of the compiled pattern, and stores it so that later uses are direct."""
        method = getattr(re.compile(self.pattern, self._flags), name)
        setattr(self, name, method)
        return method


def lazy_pattern(pattern: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """Stands in for `re.compile`. Call the result's methods, and do not pass it to `re`."""
    return cast("re.Pattern[AnyStr]", _LazyPattern(pattern, flags))
