"""Records for kernels. A class declares the fields, and `records` makes a NumPy array of them.

Numba gives each element of such an array its fields as attributes, so type checkers can take it for that class.
"""

from typing import Any, ClassVar, Protocol, Self, SupportsIndex, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray


class Record:
    """Its fields are floats, bools and ints. The ints take 32 bits, unless the class is declared with `wide=True`."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls, wide: bool = False) -> None:
        stored_as = {float: np.float64, int: np.int64 if wide else np.int32, bool: np.bool_}
        fields = [(name, np.dtype(stored_as[kind])) for name, kind in cls.__annotations__.items()]
        widest_first = sorted(fields, key=lambda field: -field[1].itemsize)  # so that none needs padding
        cls.dtype = np.dtype((np.record, np.dtype(widest_first, align=True)))


_Record = TypeVar("_Record", bound=Record)


class Records(Protocol[_Record]):
    """By number, one record. By the name of a field, that field of them all."""

    def __len__(self) -> int: ...

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> _Record: ...
    @overload
    def __getitem__(self, span: slice, /) -> Self: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...

    @overload
    def __setitem__(self, index: SupportsIndex, record: _Record, /) -> None: ...
    @overload
    def __setitem__(self, field: str, values: object, /) -> None: ...


def records(kind: type[_Record], count: int) -> Records[_Record]:
    """With every field at 0."""
    return cast(Records[_Record], np.zeros(count, kind.dtype))
