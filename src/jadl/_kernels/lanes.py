"""Runs of neighbouring numbers that compiled code holds in vector registers.

numba vectorises only innermost loops, so a sum over several rows passes through memory once per
row. With `load` and `store`, the sum stays in registers. Lanes take ``+ - * /``, ``>``, ``>=`` and
`maximum`, also with a scalar. LLVM splits them into whatever vectors the processor has.

Nothing checks bounds: rows must be `padded`. numba's disk cache does not notice a change to this
file, so delete ``__pycache__`` after one.
"""

from collections.abc import Callable
from functools import partial
from operator import add, ge, gt, iadd, isub, mul, sub, truediv
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

# Four AVX2 registers: enough independent sums to hide the latency of a multiply-add.
BITS = 1024
FAST = ("fast",)

# Callers do not pass the first argument, which numba's own annotation overlooks.
intrinsic: Any = extending.intrinsic


def padded(length: int) -> int:
    """Round a row's length up to whole lanes of either precision."""
    return -(-length // (BITS // 32)) * (BITS // 32)


class Lanes(types.Type):
    def __init__(self, dtype: Any, holds_flags: bool = False) -> None:
        self.dtype, self.holds_flags, self.count = dtype, holds_flags, BITS // dtype.bitwidth
        super().__init__(f"Lanes({dtype}, {holds_flags})")


@register_model(Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        item = ir.IntType(1) if lanes.holds_flags else manager[lanes.dtype].get_value_type()
        super().__init__(manager, lanes, ir.VectorType(item, lanes.count))


def _broadcast(context: Any, builder: Any, lanes: Lanes, kind: Any, value: Any) -> Any:
    if kind == lanes:
        return value
    empty, index = context.get_value_type(lanes)(ir.Undefined), ir.IntType(32)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), index(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(index, lanes.count)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    """Point at the vector that starts at ``array[index]``, the first two arguments."""
    kind, index_kinds = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    index = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kinds, strict=True)
    indices = [context.cast(builder, i, i_kind, types.intp) for i, i_kind in index]
    item = cgutils.get_item_pointer(context, builder, kind, array, indices, wraparound=False)
    return builder.bitcast(item, vector.as_pointer())


@intrinsic
def n_lanes(typing: Any, array: Any) -> Any:
    """Return how many of this array's numbers one `load` takes."""
    return types.intp(array), lambda context, *_: context.get_constant(
        types.intp, Lanes(array.dtype).count
    )


@intrinsic
def zeros(typing: Any, array: Any) -> Any:
    """Return lanes of zero in the precision of this array."""
    lanes = Lanes(array.dtype)
    return lanes(array), lambda context, *_: context.get_value_type(lanes)(None)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Return the numbers from ``array[index]`` onwards. The array must be C-contiguous."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments, vector), align=1)

    return (Lanes(array.dtype)(array, index), emit) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Write lanes from ``array[index]`` onwards. The array must be C-contiguous."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=1)

    fits = array.layout == "C" and values == Lanes(array.dtype)
    return (types.void(array, index, values), emit) if fits else None


def _pick(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


@intrinsic
def load_pairs(typing: Any, array: Any, index: Any) -> Any:
    """Load twice as many numbers as `load`, and return the even ones and the odd ones."""
    lanes = Lanes(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(context.get_value_type(lanes.dtype), 2 * lanes.count)
        both = builder.load(_address(context, builder, signature, arguments, vector), align=1)
        halves = [_pick(builder, both, both, [*range(i, vector.count, 2)]) for i in (0, 1)]
        return context.make_tuple(builder, signature.return_type, halves)

    return (types.UniTuple(lanes, 2)(array, index), emit) if array.layout == "C" else None


@intrinsic
def store_pairs(typing: Any, array: Any, index: Any, even: Any, odd: Any) -> Any:
    """Write two sets of lanes in turn, as `load_pairs` reads them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        order = [i + half * even.count for i in range(even.count) for half in (0, 1)]
        both = _pick(builder, arguments[2], arguments[3], order)
        builder.store(both, _address(context, builder, signature, arguments, both.type), align=1)

    fits = array.layout == "C" and even == odd == Lanes(array.dtype)
    return (types.void(array, index, even, odd), emit) if fits else None


@intrinsic
def where(typing: Any, flags: Any, chosen: Any, otherwise: Any) -> Any:
    lanes = Lanes(flags.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args[1:], arguments[1:], strict=True)
        return builder.select(
            arguments[0], *(_broadcast(context, builder, lanes, *p) for p in pairs)
        )

    return lanes(flags, chosen, otherwise), emit


@intrinsic
def largest(typing: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        name = f"llvm.vector.reduce.fmax.v{values.count}f{values.dtype.bitwidth}"
        kind = ir.FunctionType(vector.element, [vector])
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(reduce, arguments, fastmath=FAST)

    return values.dtype(values), emit


@intrinsic
def total(typing: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        name = f"llvm.vector.reduce.fadd.v{values.count}f{values.dtype.bitwidth}"
        kind = ir.FunctionType(vector.element, [vector.element, vector])
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(reduce, [vector.element(0), *arguments], fastmath=FAST)

    return values.dtype(values), emit


@intrinsic
def any_of(typing: Any, flags: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = ir.IntType(flags.count)
        return builder.icmp_unsigned("!=", builder.bitcast(arguments[0], bits), bits(0))

    return types.boolean(flags), emit


@intrinsic
def first_of(typing: Any, flags: Any) -> Any:
    """Return the first lane that is true; one must be."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(flags.count))
        return builder.zext(builder.cttz(bits, cgutils.false_bit), cgutils.intp_t)

    return types.intp(flags), emit


@intrinsic
def root(typing: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, name = arguments[0].type, f"llvm.sqrt.v{values.count}f{values.dtype.bitwidth}"
        kind = ir.FunctionType(vector, [vector])
        sqrt = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(sqrt, arguments, fastmath=FAST)

    return values(values), emit


def _binary(instruction: Callable[..., Any], gives_flags: bool = False) -> Any:
    """Make a function of two arguments, of which one may be a scalar."""

    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        lanes = a if isinstance(a, Lanes) else b

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(signature.args, arguments, strict=True)
            return instruction(builder, *(_broadcast(context, builder, lanes, *p) for p in pairs))

        return Lanes(lanes.dtype, gives_flags)(a, b), emit

    return apply


def _define(function: Any, *operators: Any) -> None:
    """Let these operators call a function, if they are given lanes."""

    # numba compares this signature with the lambda's, annotations included.
    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        if isinstance(a, Lanes) or isinstance(b, Lanes):
            return lambda a, b: function(a, b)
        return None

    for symbol in operators:
        overload(symbol)(choose)


def _greater(builder: Any, a: Any, b: Any, relation: str = ">") -> Any:
    return builder.fcmp_ordered(relation, a, b, flags=FAST)


maximum = _binary(lambda builder, a, b: builder.select(_greater(builder, a, b), a, b))
_define(_binary(lambda builder, a, b: builder.fadd(a, b, flags=FAST)), add, iadd)
_define(_binary(lambda builder, a, b: builder.fsub(a, b, flags=FAST)), sub, isub)
_define(_binary(lambda builder, a, b: builder.fmul(a, b, flags=FAST)), mul)
_define(_binary(lambda builder, a, b: builder.fdiv(a, b)), truediv)
_define(_binary(_greater, gives_flags=True), gt)
_define(_binary(partial(_greater, relation=">="), gives_flags=True), ge)
