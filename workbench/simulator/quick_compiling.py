"""Ways to shorten numba's compiling."""

import gc
from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler


class _DeferredLibrary(codegen.JITCodeLibrary):
    """A numba that names these two steps otherwise takes them in full, which only costs time."""

    def _optimize_final_module(self) -> None:
        """The entry point's module gets the same passes."""

    def _finalize_specific(self) -> None:
        module = self._final_module
        defined = [(each, each.linkage) for each in module.functions if not each.is_declaration]
        for function, _ in defined:
            function.linkage = Linkage.available_externally  # LLVM makes no code for these
        super()._finalize_specific()  # type: ignore[no-untyped-call]
        for function, linkage in defined:
            function.linkage = linkage


class DeferringCompiler(compiler.Compiler):
    """Leaves a kernel as LLVM text until an entry point takes it in.

    numba would optimise each kernel and make machine code of it, and do so again within each of
    its callers. Only the entry point's copy ever runs.
    """

    def compile_extra(self, func: Any) -> Any:
        create: Any = _DeferredLibrary
        self.state.library = create(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)  # type: ignore[no-untyped-call]


def undisturbed(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Compile, or load from the cache, while the garbage collector rests."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return compile_for(signature)
    finally:
        if was_collecting:
            gc.enable()


# CPython maps memory for its frames in small chunks, and unmaps one as soon as it is empty. numba's
# recursion may cross such an edge half a million times, which takes seconds. A frame of just over
# half a megabyte gets a chunk of a whole one, whose rest holds all the frames above it.
undisturbed.__code__ = undisturbed.__code__.replace(co_stacksize=2**16 + 1)
