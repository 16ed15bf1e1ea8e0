"""Leaves a kernel as LLVM text until an entry point takes it in.

numba would optimise each kernel and make machine code of it, and do so again within each of its
callers. Only the entry point's copy ever runs.
"""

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
    def compile_extra(self, func: Any) -> Any:
        create: Any = _DeferredLibrary
        self.state.library = create(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)  # type: ignore[no-untyped-call]
