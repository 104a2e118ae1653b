"""A compiled log density with its own gradient, as a PyTensor Op."""

from typing import Any, ClassVar

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify


class KernelOp(Op):
    """``kernel`` gives the log density, then its gradient in each of the ``free`` arguments."""

    __props__ = ()
    kernel: ClassVar[Any]
    free: ClassVar[tuple[int, ...]]

    def __init_subclass__(cls) -> None:
        jitted = numba.njit(cls.kernel, no_cpython_wrapper=True, no_cfunc_wrapper=True)
        numba_funcify.register(cls)(lambda op, **_: jitted)

    def make_node(self, *arguments: Any) -> Any:
        inputs = [pt.as_tensor_variable(value) for value in arguments]
        return Apply(self, inputs, [pt.dscalar(), *(inputs[i].type() for i in self.free)])

    def perform(self, node: Any, inputs: Any, storage: Any) -> None:
        for cell, value in zip(storage, self.kernel(*map(np.asarray, inputs)), strict=True):
            cell[0] = value

    def infer_shape(self, *arguments: Any) -> list[Any]:
        return [(), *(arguments[-1][i] for i in self.free)]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        if not all(isinstance(c.type, DisconnectedType) for c in cotangents[1:]):
            raise NotImplementedError(f"{type(self).__name__} has no second derivatives")
        slopes = dict(zip(self.free, outputs[1:], strict=True))
        return [
            cotangents[0] * slopes[i] if i in slopes else grad_not_implemented(self, i, value)
            for i, value in enumerate(inputs)
        ]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback
