"""Optimise a kernel and all that it calls once, as a whole.

Left alone, Numba optimises each function and makes machine code of it, and then does both again
inside each of its callers, and inside theirs. That is almost half of its compile time.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler

_HOOKS = ("_optimize_functions", "_optimize_final_module", "_get_module_for_linking")
_COMPILED_PYTHON = "_ZN"  # how the names of such functions start


class _Part(codegen.JITCodeLibrary):
    """An inner kernel, kept as it was lowered. It never becomes machine code by itself."""

    @property
    def codegen(self) -> SimpleNamespace:
        return SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def finalize(self) -> None:
        self._finalized = True

    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        pass


class _Whole(codegen.JITCodeLibrary):
    """A kernel that Python calls."""

    def finalize(self) -> None:
        callees_first: dict[codegen.CodeLibrary, None] = {}

        def visit(library: codegen.CodeLibrary) -> None:
            if library not in callees_first:
                for callee in library._linking_libraries if isinstance(library, _Part) else ():
                    visit(callee)
                callees_first[library] = None

        for library in self._linking_libraries:
            visit(library)
        # The linker takes only what is already called for.
        self._linking_libraries: list[codegen.CodeLibrary] = list(reversed(callees_first))
        super().finalize()

    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        pass

    def _optimize_final_module(self) -> None:
        """Private functions can lose their unused arguments and their error codes."""
        for function in self._final_module.functions:
            is_callee = function.linkage == llvm.Linkage.linkonce_odr
            if is_callee and function.name.startswith(_COMPILED_PYTHON):
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class _Compiler(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        kind = _Part if self.state.flags.no_cpython_wrapper else _Whole
        self.state.library = kind(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


def pipeline() -> type[compiler.CompilerBase]:
    """The hooks are not public, so a Numba that lacks them compiles in its own way."""
    has_hooks = all(hasattr(codegen.JITCodeLibrary, hook) for hook in _HOOKS)
    return _Compiler if has_hooks else compiler.Compiler
