"""Short vectors that kernels hold in registers, and whose sums the compiler may not reorder.

numba vectorises a loop over an array, but stores every partial sum back to memory. A kernel that
adds up `LANES` draws or columns at a time through these operations is several times faster. LLVM
maps them to whatever vector instructions the processor has. Indexes are not checked.

This is compiled into kernels, so it names qregime.core.jit to be part of their cache's digest.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
# numba lets the compiler reorder every operation that has no flags of its own.
_IN_ORDER = ("nsz",)
_operation: Callable[[Any], Any] = intrinsic


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes: Any = _Lanes("lanes")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index = signature.args[:2]
    indexes = [
        context.cast(builder, value, own, types.intp)
        for value, own in zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True)
    ]
    array = context.make_array(kind)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, indexes)
    return builder.bitcast(first, _VECTOR.as_pointer())


@_operation
def load(_: Any, array: Any, index: Any) -> Any:
    """The `LANES` entries of a C-ordered array from the tuple ``index`` on."""
    return _lanes(array, index), lambda *given: given[1].load(_address(*given), align=8)


@_operation
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        builder.store(given[2], _address(context, builder, signature, given), align=8)

    return types.void(array, index, values), generate


@_operation
def repeat(_: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        whole = ir.IntType(32)
        first = builder.insert_element(_VECTOR(None), given[0], whole(0))
        return builder.shuffle_vector(first, first, ir.VectorType(whole, LANES)(None))

    return _lanes(types.float64), generate


@_operation
def add(_: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), lambda _c, builder, _s, given: builder.fadd(*given, flags=_IN_ORDER)


@_operation
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once where the processor can."""

    def generate(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR] * 3), f"llvm.fmuladd.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), given)

    return _lanes(a, b, c), generate


@_operation
def where_above(_: Any, a: Any, b: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen`` in the lanes where a > b, and ``otherwise`` in the rest."""

    def generate(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *given[:2], flags=_IN_ORDER), *given[2:])

    return _lanes(a, b, chosen, otherwise), generate
