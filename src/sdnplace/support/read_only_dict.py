"""A mapping that cannot be changed, and still pickles and dumps as JSON, which a MappingProxyType does not."""

from typing import Any, NoReturn, TypeVar

_Value = TypeVar("_Value")


class ReadOnlyDict(dict[str, _Value]):
    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a plan cannot be changed; make a copy with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, _Value]]]:
        return type(self), (dict(self),)
