"""What a failed query can add to its error: where rules go, and which hubs took the time."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar, cast

from pefp.errors import QueryTimeout
from pefp.model.topology import Topology
from pefp.query.hubs import hub_advice
from pefp.rules import KEYWORDS

Method = TypeVar("Method", bound=Callable[..., Any])


def explains_errors(method: Method) -> Method:
    """For the queries of `Graph`."""

    @functools.wraps(method)
    def explaining(*args: Any, **keywords: Any) -> Any:
        try:
            if keywords.get("timeout") is None:
                return method(*args, **keywords)
            view = args[0]._topology
            with _naming_hubs(view):
                answer = method(*args, **keywords)
            return _lazily(view, answer) if isinstance(answer, Generator) else answer
        except TypeError:
            strays = set(KEYWORDS) - method.__annotations__.keys()
            rules = ", ".join(f"{name}=..." for name in keywords if name in strays)
            if not rules:
                raise
        raise TypeError(
            f"{method.__qualname__}() takes its rules from the view; "
            f"write graph.constrain({rules}).{method.__name__}(...)"
        )

    return cast(Method, explaining)


@contextlib.contextmanager
def _naming_hubs(view: Topology) -> Iterator[None]:
    try:
        yield
    except QueryTimeout as error:
        error.advice = hub_advice(view)
        raise


def _lazily(view: Topology, answers: Iterator[Any]) -> Iterator[Any]:
    with _naming_hubs(view):
        yield from answers
