"""A PyMC model's log density and gradient, compiled once and kept on disk.

``nutpie.compile_pymc_model`` rebuilds and recompiles a model in every process, which takes far
longer than sampling it. Here the model's own graph is wrapped in a C function that reads every
``pm.Data`` value from one buffer. Numba can cache that function, so a later run loads machine
code without importing PyMC, and uses it for any data, prior arguments and vector lengths.
"""

import ctypes
import itertools
import sys
import uuid
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import cache_entry, fingerprint, numba_cache
from bayes_sr.core.dependencies import source_reached
from bayes_sr.core.progress import announce
from bayes_sr.sampling.parameters import Parameter

_SIGNATURE = "int64(uint64, CPointer(float64), CPointer(float64), CPointer(float64), voidptr)"
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
_LOADED: dict[object, Any] = {}

# nutpie takes the codes 3 and 4 as a divergence, not as a failure.
_TEMPLATE = """import numpy as np
from numba import carray
from numba.extending import register_jitable


@register_jitable
def shaped(values, shape):
    return values.reshape(shape)


def density(dim, position, gradient, value, buffer):
    ints = carray(buffer, (carray(buffer, (1,), np.int64)[0],), np.int64)
    reals = carray(buffer, (ints[0],), np.float64)
    x, dx = carray(position, (dim,)), carray(gradient, (dim,))
    arguments = (
{arguments}
    )
    try:
        logp, slope = graph(*arguments)
    except Exception:
        return 4
    value[0] = logp.item()
    for i in range(dim):
        dx[i] = slope[i]
        if not np.isfinite(dx[i]):
            return 3
    return 0 if np.isfinite(value[0]) else 4
"""


@dataclass(frozen=True)
class CompiledDensity:
    """A compiled function with nutpie's signature, and the buffer that holds one fit's data."""

    function: Any
    buffer: Array
    parameters: Sequence[Parameter]

    @property
    def dimension(self) -> int:
        return sum(p.length for p in self.parameters if p.free)

    def at(self, point: Array) -> tuple[float, Array]:
        """The log density of an unbounded point, and its gradient. One that fails has -inf."""
        arrays = np.array(point, dtype=float), np.zeros(self.dimension), np.zeros(1)
        pointers = (a.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for a in arrays)
        if self.function.ctypes(self.dimension, *pointers, self.buffer.ctypes.data):
            return -np.inf, np.zeros(self.dimension)
        return float(arrays[2][0]), arrays[1]


def _arguments(free: Sequence[Parameter], inputs: Mapping[str, Array]) -> str:
    """Source that cuts each argument out of the position or the buffer. See :func:`_pack`."""
    layouts = [("x", 0 if p.size is None else 1) for p in free]
    layouts += [("ints" if v.dtype.kind == "i" else "reals", v.ndim) for v in inputs.values()]
    lines, slot = [], 1
    for origin, ndim in layouts:
        shape = "".join(f"ints[{slot + 2 + axis}], " for axis in range(ndim))
        values = f"{origin}[ints[{slot}] : ints[{slot + 1}]]"
        lines.append(f"{' ' * 8}{values if ndim == 1 else f'shaped({values}, ({shape}))'},")
        slot += 2 + ndim
    return "\n".join(lines)


def _pack(free: Sequence[Parameter], inputs: Mapping[str, Array]) -> Array:
    """The buffer: its own length, then each argument's start, stop and shape, then the data."""
    header, start = [], 0
    for p in free:
        header += [start, start + p.length, *([] if p.size is None else [p.size])]
        start += p.length
    start = 1 + len(header) + sum(2 + value.ndim for value in inputs.values())
    for value in inputs.values():
        header += [start, start + value.size, *value.shape]
        start += value.size
    body = [
        value.astype(np.int64 if value.dtype.kind == "i" else float).ravel().view(np.int64)
        for value in inputs.values()
    ]
    return np.concatenate([np.array([start, *header], dtype=np.int64), *body])


def _graph(build: Callable[[bool], Any], names: Sequence[str]) -> Any:
    """The model's log density and flat gradient, as a numba function of values and data."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS|Loop fusion failed")
        import pytensor
        import pytensor.tensor as pt
        from pymc.pytensorf import compile as compile_graph
        from pymc.pytensorf import rewrite_pregrad
        from pytensor.graph.replace import graph_replace

        # PyTensor 2 numbers its functions from zero in every process, so two cached densities
        # could hold different code under one symbol.
        numba.core.bytecode.FunctionIdentity._unique_ids = itertools.count(uuid.uuid4().int >> 66)
        # Fast math rounds differently in fresh and in cached code, so one seed would give two fits.
        with pytensor.config.change_flags(cxx="", numba__fastmath=False):
            model = build(True)
            data = [
                model[name].type() if name in model.named_vars else pt.scalar(dtype="int64")
                for name in names
            ]
            known = {model[n]: v for n, v in zip(names, data, strict=True) if n in model.named_vars}
            logp = rewrite_pregrad(graph_replace(model.logp(), known, strict=False))
            slopes = pytensor.grad(logp, model.value_vars)
            outputs = [logp, pt.concatenate([pt.atleast_1d(slope) for slope in slopes])]
            function = compile_graph(
                [*model.value_vars, *data], outputs, mode="NUMBA", on_unused_input="ignore"
            )
    # Only compiled code calls it, and wrappers for its many arguments take seconds to build.
    return numba.njit(function.vm.jit_fn.py_func, **_INNER)


def _module(name: str, source: str, entry: Path) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)
    exec(compile(source, entry, "exec"), module.__dict__)
    return module


def compiled_density(
    label: str,
    build: Callable[[bool], Any],
    parameters: Sequence[Parameter],
    inputs: Mapping[str, Array],
    user_code: object = None,
) -> CompiledDensity:
    """Load or compile the model that ``build(True)`` makes, and bind it to ``inputs``.

    The key holds all that the graph can depend on: the source that the function around ``build``
    leads to, the ``label``, and the names, order and kinds of the parameters and inputs. A graph
    with ``user_code`` is not kept on disk, since a change to that code could go unnoticed.
    """
    free = [p for p in parameters if p.free]
    inputs = {**inputs, **{k: v for p in parameters for k, v in p.inputs().items()}}
    source = _TEMPLATE.format(arguments=_arguments(free, inputs))
    builder = getattr(build, "func", build)
    layout = tuple((key, value.dtype.kind, value.ndim) for key, value in inputs.items())
    structure = (builder.__module__, builder.__qualname__, label, layout, source, user_code)
    structure += tuple(p.structure for p in parameters)  # type: ignore[assignment]
    if structure not in _LOADED:
        versions = [version(name) for name in ("pymc", "pytensor", "numba", "numpy", "scipy")]
        code = source_reached(builder.__module__, builder.__qualname__.partition(".")[0])
        code += source_reached(__name__, "compiled_density")
        entry = cache_entry(source, None if user_code else (structure, versions, code))
        module = _module(
            f"bayes_sr_model_{fingerprint(entry.parent.name, user_code)}", source, entry
        )
        wrap = numba.cfunc(_SIGNATURE, cache=user_code is None, error_model="numpy")
        with numba_cache(entry), warnings.catch_warnings():
            # PyMC 5's truncated normal calls SciPy through a pointer, which cannot be kept.
            warnings.filterwarnings("ignore", "(?s).*Cannot cache compiled function")
            try:
                _LOADED[structure] = wrap(module.density)
            except numba.TypingError:  # not in the cache: compiling stops at the missing graph
                announce(f"Compiling the {label} model (once only)")
                module.graph = _graph(build, list(inputs))  # type: ignore[attr-defined]
                _LOADED[structure] = wrap(module.density)
    return CompiledDensity(_LOADED[structure], _pack(free, inputs), parameters)
