"""numba's compiler, less the work whose result no core uses.

Left alone, numba optimises every function three times and makes machine code for it, and does it
all again for each caller into which that function is inlined. Here only a core is optimised, once.
If a later numba drops one of these hooks, compiling is only slower.
"""

from __future__ import annotations

import gc
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler

_UNUSED = {
    "WithLifting",
    "InlineClosureLikes",
    "InlineInlinables",
    "InlineOverloads",
    "MakeFunctionToJitFunction",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "ReconstructSSA",
    "PreLowerStripPhis",
    "NopythonRewrites",
    "IRLegalization",
}
"""Passes for what no core has, such as closures, arithmetic on arrays, or a name of two types."""


class _Core(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        options = llvm.PipelineTuningOptions(speed_level=2)
        options.loop_unrolling, options.loop_vectorization = False, True
        passes = llvm.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)


class _Inlined(_Core):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """The engine gets only the variable in which numba notes the function's environment."""
        names = (variable.name for variable in self._final_module.global_variables)
        lines = (f'@"{name}" = common global ptr null' for name in names if "NumbaEnv" in name)
        whole, self._final_module = self._final_module, llvm.parse_assembly("\n".join(lines))
        super()._finalize_final_module()
        self._stub, self._final_module = self._final_module, whole


class Pipeline(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes[:] = [one for one in manager.passes if one[0].__name__ not in _UNUSED]
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        kind = _Inlined if self.state.flags.no_cpython_wrapper else _Core
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        collecting = gc.isenabled()
        gc.disable()  # compiling makes many objects, and little garbage until it ends
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()
