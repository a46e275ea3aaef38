"""The one way that hot loops are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from lrsp_planner.jit.cache import keep_on_disk, package_of
from lrsp_planner.jit.linking import pipeline
from lrsp_planner.jit.watch import DECLARED, announcing_compiles

__all__ = ["announcing_compiles", "inner_kernel", "kernel", "lean_kernel", "tiny_kernel"]

Function = TypeVar("Function", bound=Callable[..., Any])

_LEAN = {"_nrt": False}


def kernel(function: Function) -> Function:
    """Compile with Numba, release the GIL, and cache on disk."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It counts no references, which would stall threads."""
    return _compile(function, **_LEAN)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call, which is much less to compile."""
    # Unless it is stated, forceinline is inherited from the first caller that is compiled.
    return _compile(function, **_LEAN, no_cpython_wrapper=True, forceinline=False)


def tiny_kernel(function: Function) -> Function:
    """An inner kernel that LLVM must inline."""
    return _compile(function, **_LEAN, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(pipeline_class=pipeline(), **options)(function)
    if "no_cpython_wrapper" not in options:  # an inner kernel is cached inside its callers
        keep_on_disk(dispatcher, function)
    DECLARED[package_of(function).name] += 1
    return cast(Function, dispatcher)
