"""Calls to a kernel that is compiled and cached apart from its callers.

numba copies each callee into its caller, and LLVM optimises it and makes machine code of it again
at every level up to the entry point. A part is instead called through a pointer, which is empty
until the first call. That call asks Python for the code, as a dynamic linker binds lazily. So a
part is compiled once for all its callers, by any process, and not at all if no case reaches it.
"""

import pkgutil
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, get_args

from llvmlite import ir
from numba import types
from numba.core import cgutils

from workbench.simulator.jit.compile_cache import CheckedCache, cache_of
from workbench.simulator.jit.tracing import intrinsic_like

_TYPES = {None: types.none, bool: types.boolean, int: types.intp, float: types.float64}


def _can_link() -> bool:
    """Whether numba has the undocumented names that are used below."""
    needed = {
        "callconv:CPUCallConv": "get_function_type call_function return_status_propagate",
        "callconv:BaseCallConv": "return_exc",
        "codegen:JITCodeLibrary": "get_pointer_to_function",
        "funcdesc:FunctionDescriptor": "llvm_func_name",
        "pythonapi:PythonAPI": "gil_ensure gil_release long_as_voidptr",
    }
    try:
        for owner, names in needed.items():
            attrgetter(*names.split())(pkgutil.resolve_name(f"numba.core.{owner}"))
    except (ImportError, AttributeError):
        return False
    return True


CAN_LINK = _can_link()


def linked_lazily(cache: CheckedCache, *, is_foreseen: bool) -> Any:
    """What kernels call in place of this cache's function.

    If it `is_foreseen`, it is compiled beside its caller, without waiting for the first call.
    """
    function = cache.dispatcher.py_func
    returns = _numba_type(function.__annotations__["return"])  # no caller waits for numba's guess

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        address = _address(context, builder, partial(_bind, cache.name, returns(*signature.args)))
        kind = convention.get_function_type(returns, signature.args).as_pointer()
        callee = builder.bitcast(address, kind)
        status, result = convention.call_function(builder, callee, returns, signature.args, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    def resolve(_: Any, *kinds: Any) -> Any:
        signature = returns(*map(types.unliteral, kinds))
        if is_foreseen:
            cache.foresee(signature)
        return signature, generate

    stand_in = intrinsic_like(function, resolve)
    vars(stand_in).update(__wrapped__=function, compile=cache.compile)
    return stand_in


def _numba_type(annotation: Any) -> Any:
    if members := get_args(annotation):
        return types.Tuple([_numba_type(each) for each in members])
    return _TYPES[annotation]


def _address(context: Any, builder: Any, bind: Callable[[], int]) -> Any:
    """Instructions that read the pointer, and fill it if it is empty."""
    module = builder.module
    pointer = ir.GlobalVariable(module, cgutils.voidptr_t, module.get_unique_name("part"))
    pointer.linkage, pointer.initializer = "internal", cgutils.voidptr_t(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(pointer))):
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        function = python.unserialize(python.serialize_object(bind))
        with builder.if_then(cgutils.is_not_null(builder, function)):
            number = python.call_function_objargs(function, ())
            with builder.if_then(cgutils.is_not_null(builder, number)):
                builder.store(python.long_as_voidptr(number), pointer)
            python.decref(number)
        python.decref(function)
        has_failed = cgutils.is_null(builder, builder.load(pointer))
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, has_failed):
            context.call_conv.return_exc(builder)  # Python's exception goes to the entry's caller
    return builder.load(pointer)


def _bind(name: str, signature: Any) -> int:
    dispatcher = cache_of(pkgutil.resolve_name(name)).dispatcher
    dispatcher.compile(signature)
    code = dispatcher.overloads[signature.args]
    return int(code.library.get_pointer_to_function(code.fndesc.llvm_func_name))
