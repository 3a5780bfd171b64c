"""Says what to type when a rule is passed to a query, instead of to `Graph.constrain`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from pefp.rules import KEYWORDS

Method = TypeVar("Method", bound=Callable[..., Any])


def explains_rules(method: Method) -> Method:
    @functools.wraps(method)
    def explaining(*args: Any, **keywords: Any) -> Any:
        try:
            return method(*args, **keywords)
        except TypeError:
            rules = ", ".join(f"{name}=..." for name in keywords if name in KEYWORDS)
            if not rules:
                raise
        raise TypeError(
            f"{method.__qualname__}() takes its rules from the view; "
            f"write graph.constrain({rules}).{method.__name__}(...)"
        )

    return cast(Method, explaining)
