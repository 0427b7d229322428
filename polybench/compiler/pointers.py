"""Call a kernel by its address, so that the caller is compiled once for all such kernels."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils

from polybench.compiler.jit import intrinsic


class KernelType:
    """The type of the kernels that take two arguments like these samples and return two integers.

    In a kernel, `call(address, first, second)` calls the kernel at that address.
    """

    def __init__(self, first: object, second: object) -> None:
        result = numba.types.UniTuple(numba.types.int64, 2)
        self.signature = signature = result(numba.typeof(first), numba.typeof(second))

        @intrinsic
        def call(typing: Any, address: Any, first: Any, second: Any) -> Any:
            def emit(context: Any, builder: Any, signature_here: Any, values: Any) -> Any:
                convention = context.call_conv
                kind = convention.get_function_type(result, signature.args)
                callee = builder.inttoptr(values[0], kind.as_pointer())
                status, answer = convention.call_function(
                    builder, callee, result, signature.args, values[1:]
                )
                with cgutils.if_unlikely(builder, status.is_error):
                    convention.return_status_propagate(builder, status)
                return answer

            return result(numba.types.int64, *signature.args), emit

        self.call = call

    def address_of(self, kernel: Callable[..., Any]) -> int:
        """Compile or load the kernel, and return its address, which is valid in this process."""
        dispatcher: Any = kernel
        dispatcher.compile(self.signature)
        compiled = dispatcher.overloads[self.signature.args]
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
