"""Regular expressions that are compiled on first use, since most jobs need none of them."""

import re
from typing import Any, AnyStr, cast


class _Waiting:
    def __init__(self, source: Any, flags: int) -> None:
        self._arguments = source, flags

    def __getattr__(self, name: str) -> Any:
        member = vars(self)[name] = getattr(re.compile(*self._arguments), name)
        return member


def lazy_pattern(source: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    return cast("re.Pattern[AnyStr]", _Waiting(source, flags))
