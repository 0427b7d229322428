"""What kernels ask of the interpreter: signals, the clock, and calls back into Python."""

import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from polybench.compiler.jit import (
    F,
    allocating_steps,
    compiled_as,
    intrinsic,
    kernel,
)

Tally = NDArray[np.int64]

# Signals are checked after so many multiplications, which take some tens of milliseconds.
POLL_WORK = 2**26
# A tally is an array that counts the products of a point with a vector, and the multiplications
# since the last check for signals. These are their places.
PRODUCTS, WORK, TALLY_PLACES = range(3)
# Each step counts as so many more multiplications, so that tiny steps also lead to a check.
STEP_WORK = 100


class _ThreadState(threading.local):
    cancelled: threading.Event | None = None  # Signals reach only the main thread.
    listener: Callable[..., None] | None = None  # Gets a traced solver's steps.


this_thread = _ThreadState()


def in_python(function: F) -> F:
    """Let kernels call `function`, which returns nothing. An exception in it ends the kernel."""

    @intrinsic
    def call(typing: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            api = context.get_python_api(builder)
            gil = api.gil_ensure()
            # Unpickling and boxing run Python code too, so a signal may raise in either.
            callee = api.unserialize(api.serialize_object(function))
            with builder.if_then(cgutils.is_not_null(builder, callee)):
                context.nrt.incref(builder, arguments, values[0])  # Boxing takes a reference.
                manager = context.get_env_manager(builder)
                boxed = api.from_native_value(arguments, values[0], manager)
                with builder.if_else(api.c_api_error()) as (failed, ready):
                    with failed:  # Numba has replaced the handler's exception with its own.
                        api.err_set_none("PyExc_KeyboardInterrupt")
                    with ready:
                        api.decref(api.call(callee, boxed))
                api.decref(boxed)
                api.decref(callee)
            raised = api.c_api_error()
            api.gil_release(gil)
            with cgutils.if_unlikely(builder, raised):
                context.call_conv.return_exc(builder)

        return types.void(arguments), emit

    def call_back(*arguments: Any) -> None:
        call(arguments)

    call_back.__qualname__ = f"call_{function.__name__}"
    compiled_as(function, calls_python=True)(lambda *arguments: call_back)
    return function


@in_python
def obey_signals() -> None:
    """Raise KeyboardInterrupt after Ctrl-C, or if this thread was cancelled.

    The first case needs no code, since Python runs the handlers of waiting signals whenever it
    enters a function.
    """
    if this_thread.cancelled is not None and this_thread.cancelled.is_set():
        raise KeyboardInterrupt


@in_python
def report_step(*step: Any) -> None:
    """Pass a traced solver's step to this thread's listener, if there is one."""
    if this_thread.listener is not None:
        this_thread.listener(*step)


@allocating_steps
def new_tally(more: int) -> Tally:
    """Return a tally of zeros, with `more` further places for the caller's own counts."""
    return np.zeros(TALLY_PLACES + more, np.int64)


@kernel
def spend(tally: Tally, products: int, work: int) -> None:
    """Count products and multiplications in the tally, and check for Ctrl-C at intervals."""
    tally[PRODUCTS] += products
    tally[WORK] += work + STEP_WORK
    if tally[WORK] > POLL_WORK:
        tally[WORK] = 0
        obey_signals()


def clock() -> int:
    """Return nanoseconds from a counter that is the same in Python and in kernels."""
    return time.perf_counter_ns()


@intrinsic
def _read_counter(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ticks = ir.IntType(64)
        if sys.version_info < (3, 13):
            kind = ir.FunctionType(ticks, [])
            name = "_PyTime_GetPerfCounter"
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [])
        slot = cgutils.alloca_once(builder, ticks)
        kind = ir.FunctionType(ir.IntType(32), [slot.type])
        name = "PyTime_PerfCounterRaw"
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [slot])
        return builder.load(slot)

    return types.int64(), emit


compiled_as(clock)(lambda: lambda: _read_counter())
