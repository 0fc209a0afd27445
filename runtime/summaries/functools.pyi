# The checker itself knows the decorators `cache`, `lru_cache`, `wraps`, `cached_property` and
# `total_ordering`.

from collections.abc import Callable, Iterable
from typing import Any, overload

@overload
def reduce[T](function: Callable[..., T], items: Iterable[T], /) -> T: ...
@overload
def reduce[T](function: Callable[..., T], items: Iterable[Any], /, initial: T) -> T: ...
def cmp_to_key(mycmp: Callable[..., Any]) -> Callable[[Any], Any]: ...
