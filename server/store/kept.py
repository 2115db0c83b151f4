"""Results that are kept with the data they were made from, and are dropped with it."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

from .. import time_budget

_F = TypeVar("_F", bound=Callable[..., Any])

Kept = dict[Callable[..., Any], dict[Hashable, Any]]


def kept(limit: int = 32) -> Callable[[_F], _F]:
    """Keeps a function's results in the `kept` of its first argument, which is immutable data.

    The other arguments are the key. Some are times, so at `limit` results all are dropped.
    """

    def decorate(function: _F) -> _F:
        @wraps(function)
        def lookup(owner: Any, *key: Hashable) -> Any:
            try:
                return owner.kept[function][key]
            except KeyError:
                results = owner.kept.setdefault(function, {})
            time_budget.check()
            result = function(owner, *key)
            if len(results) >= limit:
                results.clear()
            results[key] = result
            return result

        return cast(_F, lookup)

    return decorate
