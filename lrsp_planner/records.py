"""NumPy records that are declared as annotated classes, so that mypy checks the kernels."""

from __future__ import annotations

import functools
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    TypeVar,
    cast,
    get_args,
    get_type_hints,
    overload,
)

import numpy as np

Int32 = Annotated[int, np.int32]
Float32 = Annotated[float, np.float32]


class Record:
    """A field is a Python scalar, a record, or ``Annotated`` with its NumPy type or its length.

    Kernels read fields as attributes. Plain Python reads them by name, as in ``record["cost"]``.
    """

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...
        def __setitem__(self, field: str, value: object) -> None: ...


Kind = TypeVar("Kind")


class Array(np.ndarray, Generic[Kind]):
    """For annotations only: an array whose elements are of one kind."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override, no-overload-impl]
        def __getitem__(self, key: int | np.integer | tuple[int | np.integer, ...]) -> Kind: ...
        @overload
        def __getitem__(self, key: str) -> np.ndarray: ...
        @overload
        def __getitem__(self, key: slice | list | tuple | np.ndarray) -> Array[Kind]: ...


def new_records(kind: type[Kind], shape: int | tuple[int, ...], zeroed: bool = True) -> Array[Kind]:
    return cast(
        "Array[Kind]", (np.zeros if zeroed else np.empty)(shape, _dtype_of(cast(Any, kind)))
    )


def copy_of(records: Array[Kind]) -> Array[Kind]:
    """As bytes, since NumPy would copy them field by field, which is ten times slower."""
    return cast("Array[Kind]", records.view(f"V{records.itemsize}").copy().view(records.dtype))


def new_record(kind: type[Kind], **values: object) -> Kind:
    records = new_records(kind, 1)
    for name, value in values.items():
        records[name] = value
    return records[0]


@functools.cache
def _dtype_of(kind: Any) -> np.dtype:
    if isinstance(kind, type) and issubclass(kind, Record):
        fields = get_type_hints(kind, include_extras=True).items()
        return np.dtype([(name, _dtype_of(field)) for name, field in fields], align=True)
    if not get_args(kind):
        return np.dtype(kind)
    plain, detail = get_args(kind)
    if isinstance(detail, int):
        return np.dtype((_dtype_of(get_args(plain)[0]), detail))
    return np.dtype(detail)
