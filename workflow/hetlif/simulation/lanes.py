"""A SIMD value for Numba: LANES numbers on which +, *, < and the rest act at once.

With it the core is written as the equations of one cell and runs on LANES cells. LLVM maps the
type to the widest registers of the CPU. Each operation is correctly rounded and none is reordered;
a product and a sum are fused where the CPU can.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from hetlif.compiling import cpu_features

LANES = 32
CACHE_LINE_BYTES = 64

# For annotations: such values exist only inside compiled code.
Lanes: TypeAlias = Any

# Numba's extension API has no static types: an intrinsic returns (signature, code generator).
Intrinsic = tuple[Any, Callable[..., Any]]
intrinsic: Callable[[Callable[..., Intrinsic]], Any] = extending.intrinsic


class LanesType(types.Type):
    """The Numba type of LANES values of float32, uint32 or boolean."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


FLOATS, BITS, MASK = LanesType(types.float32), LanesType(types.uint32), LanesType(types.boolean)
_LLVM = {
    FLOATS: ir.VectorType(ir.FloatType(), LANES),
    BITS: ir.VectorType(ir.IntType(32), LANES),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, _LLVM[lanes])


def _spread(context: Any, builder: Any, value: Any, source: Any, lanes: LanesType) -> Any:
    """Copy a scalar to every lane; pass lanes through."""
    if isinstance(source, LanesType):
        return value
    empty = ir.Constant(_LLVM[lanes], None)
    scalar = context.cast(builder, value, source, lanes.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_LLVM[BITS], None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, arguments[0]).data
    pointer = _LLVM[LanesType(array.dtype)].as_pointer()
    return builder.bitcast(builder.gep(data, [arguments[1]]), pointer)


@intrinsic
def load(_: Any, array: Any, first: Any) -> Intrinsic:
    """Return array[first : first + LANES]. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return LanesType(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, first: Any, value: Any) -> Intrinsic:
    """Set array[first : first + LANES]. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, LanesType(array.dtype)), emit


@intrinsic
def spread(_: Any, value: Any) -> Intrinsic:
    """Return a number in every lane, as floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[0], value, FLOATS)

    return FLOATS(value), emit


@intrinsic
def gather(_: Any, array: Any, indices: Any, first: Any) -> Intrinsic:
    """Return array[indices[first : first + LANES]], as floats. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, places = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:2], arguments[:2], strict=True)
        )
        lanes, places = ir.Constant(_LLVM[FLOATS], None), builder.gep(places, [arguments[2]])
        for lane in map(cgutils.int32_t, range(LANES)):
            place = builder.load(builder.gep(places, [lane]))
            lanes = builder.insert_element(lanes, builder.load(builder.gep(values, [place])), lane)
        return lanes

    return FLOATS(array, indices, types.intp), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Intrinsic:
    """Return, lane by lane, `chosen` where the mask is true and else `other`, as floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return builder.select(*(_spread(context, builder, *pair, FLOATS) for pair in pairs))

    return FLOATS(MASK, chosen, other), emit


@intrinsic
def unpacked(_: Any, word: Any) -> Intrinsic:
    """Return a mask that is true in the lanes whose bit is set.

    AVX2 has no mask registers, and selects by sign: there each lane's bit is shifted to that.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if "+avx2" not in cpu_features() or "+avx512f" in cpu_features():
            return builder.bitcast(arguments[0], _LLVM[MASK])
        words = _spread(context, builder, arguments[0], types.uint32, BITS)
        places = ir.Constant(_LLVM[BITS], list(reversed(range(LANES))))
        return builder.icmp_signed("<", builder.shl(words, places), ir.Constant(_LLVM[BITS], None))

    return MASK(types.uint32), emit


def _prefetch(builder: Any, pointer: Any) -> None:
    address = builder.bitcast(pointer, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, *map(cgutils.int32_t, (0, 2, 1))])


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Intrinsic:
    """Start to bring array[index] into the second-level cache, without waiting for it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        _prefetch(builder, builder.gep(data, [arguments[1]]))

    return types.void(array, types.intp), emit


@intrinsic
def align_stack(_: Any) -> Intrinsic:
    """Keep the lanes for which the caller has no registers from straddling cache lines.

    LLVM aligns a stack only for a variable that asks for it, and drops one that is never used.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        variable = cgutils.alloca_once(builder, cgutils.int8_t)
        variable.align = CACHE_LINE_BYTES
        _prefetch(builder, variable)

    return types.void(), emit


def _unary(source: Any, result: Any, build: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def function(_: Any, value: Any) -> Intrinsic:
        return result(source), lambda context, builder, signature, args: build(builder, args[0])

    return function


def _sqrt(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
    return builder.call(root, [value])


sqrt = _unary(FLOATS, FLOATS, _sqrt)
bits_of = _unary(FLOATS, BITS, lambda builder, x: builder.bitcast(x, _LLVM[BITS]))
floats_from = _unary(BITS, FLOATS, lambda builder, x: builder.bitcast(x, _LLVM[FLOATS]))
signed_value = _unary(BITS, FLOATS, lambda builder, x: builder.sitofp(x, _LLVM[FLOATS]))
packed = _unary(MASK, types.uint32, lambda builder, x: builder.bitcast(x, ir.IntType(LANES)))
lowest_set_bit = _unary(types.uint32, types.uint32, lambda b, x: b.cttz(x, cgutils.true_bit))


def _define(function: Any, instructions: dict[LanesType, str], comparison: str = "") -> None:
    """Give an operator its LLVM instruction for each kind of lanes. Scalars are spread."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Intrinsic:
        lanes = left if isinstance(left, LanesType) else right

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            operands = [_spread(context, builder, *pair, lanes) for pair in pairs]
            instruction = getattr(builder, instructions[lanes])
            if comparison:
                return instruction(comparison, *operands)
            return instruction(*operands, flags=("contract",) if lanes == FLOATS else ())

        return (MASK if comparison else lanes)(left, right), emit

    @overload(function, strict=False)
    def _(left: Any, right: Any) -> Any:
        kinds = {kind for kind in (left, right) if isinstance(kind, LanesType)}
        return (lambda left, right: apply(left, right)) if len(kinds) == 1 else None


_define(operator.add, {FLOATS: "fadd", BITS: "add"})
_define(operator.sub, {FLOATS: "fsub", BITS: "sub"})
_define(operator.mul, {FLOATS: "fmul"})
_define(operator.truediv, {FLOATS: "fdiv"})
_define(operator.and_, {BITS: "and_"})
_define(operator.or_, {BITS: "or_"})
_define(operator.xor, {BITS: "xor"})
_define(operator.lshift, {BITS: "shl"})
_define(operator.rshift, {BITS: "lshr"})
_define(operator.ge, {FLOATS: "fcmp_ordered", BITS: "icmp_unsigned"}, ">=")
# Signed, which takes AVX2 one instruction and not two: it compares steps, which stay below 2^31.
_define(operator.gt, {FLOATS: "fcmp_ordered", BITS: "icmp_signed"}, ">")
