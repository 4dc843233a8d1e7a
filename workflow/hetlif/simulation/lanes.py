"""SIMD values for Numba: LANES floats, or WORDS 32-bit words, on which operators act at once.

With them the core is written as the equations of one cell and runs on LANES cells. LLVM maps them
to the CPU's registers. Each operation is correctly rounded, and none is reordered or fused but by
`fma`, so every CPU computes the same bits. `fma` and `where` also take single numbers.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 32
# These words hold a byte for each lane.
WORDS = LANES // 4
CACHE_LINE_BYTES = 64

# For annotations: such values exist only inside compiled code.
Lanes: TypeAlias = Any
# Numba's extension API has no static types: an intrinsic returns (signature, code generator).
Intrinsic = tuple[Any, Callable[..., Any]]
intrinsic: Callable[[Callable[..., Intrinsic]], Any] = extending.intrinsic


class LanesType(types.Type):
    """The Numba type of a vector of float32, unsigned integers or booleans."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


FLOATS, BITS, MASK = LanesType(types.float32), LanesType(types.uint32), LanesType(types.boolean)
WIDE_BITS = LanesType(types.uint64)
_LLVM = {
    FLOATS: ir.VectorType(ir.FloatType(), LANES),
    BITS: ir.VectorType(ir.IntType(32), WORDS),
    WIDE_BITS: ir.VectorType(ir.IntType(64), WORDS),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, _LLVM[lanes])


def _indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(cgutils.int32_t, len(values)), list(values))


def _converted(context: Any, builder: Any, value: Any, source: Any, wanted: Any) -> Any:
    """Return a value as the wanted type: a scalar is cast, and copied to every lane."""
    if isinstance(source, LanesType) or source == types.boolean:
        return value
    if not isinstance(wanted, LanesType):
        return context.cast(builder, value, source, wanted)
    empty = ir.Constant(_LLVM[wanted], None)
    scalar = context.cast(builder, value, source, wanted.dtype)
    first = builder.insert_element(empty, scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, _indices([0] * empty.type.count))


def _joined(builder: Any, parts: list[Any]) -> Any:
    """Return vectors one after another, as one."""
    while len(parts) > 1:
        order, pairs = _indices(range(2 * parts[0].type.count)), zip(parts[::2], parts[1::2])  # noqa: B905
        parts = [builder.shuffle_vector(*pair, order) for pair in pairs]
    return parts[0]


def _element(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _loading(lanes: LanesType, array: Any) -> Intrinsic:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _element(context, builder, array, *arguments)
        return builder.load(builder.bitcast(first, _LLVM[lanes].as_pointer()), align=4)

    return lanes(array, types.intp), emit


@intrinsic
def load(_: Any, array: Any, first: Any) -> Intrinsic:
    """Return the vector that starts at array[first]. Bounds are not checked."""
    return _loading(LanesType(array.dtype), array)


@intrinsic
def load_wide(_: Any, words: Any, first: Any) -> Intrinsic:
    """As `load`, for twice as many words, whose bits are only to be combined."""
    return _loading(WIDE_BITS, words)


@intrinsic
def store(_: Any, array: Any, first: Any, value: Any) -> Intrinsic:
    """Set the vector that starts at array[first]. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = _converted(context, builder, arguments[2], value, LanesType(array.dtype))
        first = _element(context, builder, array, *arguments[:2])
        builder.store(lanes, builder.bitcast(first, lanes.type.as_pointer()), align=4)

    return types.void(array, types.intp, value), emit


@intrinsic
def copy(_: Any, target: Any, place: Any, source: Any, first: Any) -> Intrinsic:
    """Copy WORDS items of any type, from source[first] on to target[place] on, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        words = WORDS * context.get_abi_sizeof(context.get_data_type(source.dtype)) // 4
        pointer = ir.VectorType(cgutils.int32_t, words).as_pointer()
        to = builder.bitcast(_element(context, builder, target, *arguments[:2]), pointer)
        start = builder.bitcast(_element(context, builder, source, *arguments[2:]), pointer)
        builder.store(builder.load(start, align=4), to, align=4)

    return types.void(target, types.intp, source, types.intp), emit


@intrinsic
def gather(_: Any, array: Any, indices: Any, first: Any) -> Intrinsic:
    """Return array[indices[first : first + LANES]], as floats. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.Constant(_LLVM[FLOATS], None)
        places = _element(context, builder, indices, *arguments[1:])
        for lane in map(cgutils.int32_t, range(LANES)):
            place = builder.load(builder.gep(places, [lane]))
            value = builder.load(_element(context, builder, array, arguments[0], place))
            lanes = builder.insert_element(lanes, value, lane)
        return lanes

    return FLOATS(array, indices, types.intp), emit


@intrinsic
def add_at_bits(_: Any, total: Any, amount: Any, words: Any, index: Any) -> Intrinsic:
    """Return the total, plus the amount in each lane whose bit is set in words[index].

    A CPU without mask registers looks the bits up as floats, a byte at a time, for the same sums.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old, word = arguments[0], _element(context, builder, words, *arguments[2:])
        added = _converted(context, builder, arguments[1], amount, FLOATS)
        if "+avx512f" in context.codegen().magic_tuple()[2]:  # of the CPU that is compiled for
            mask = builder.bitcast(builder.load(word), _LLVM[MASK])
            return builder.select(mask, builder.fadd(old, added), old)
        eight = ir.VectorType(ir.FloatType(), 8)
        rows = [ir.Constant(eight, [byte >> bit & 1 for bit in range(8)]) for byte in range(256)]
        table = cgutils.global_constant(builder, "bits_of_bytes", ir.Constant.literal_array(rows))
        first, parts = builder.bitcast(word, cgutils.voidptr_t), []
        for place in map(cgutils.int32_t, range(LANES // 8)):
            byte = builder.zext(builder.load(builder.gep(first, [place])), cgutils.intp_t)
            parts.append(builder.load(builder.gep(table, [cgutils.int32_t(0), byte])))
        return _fused(builder, _joined(builder, parts), added, old)

    return FLOATS(FLOATS, amount, words, types.intp), emit


@intrinsic
def uniforms(_: Any, a: Any, b: Any, c: Any, d: Any) -> Intrinsic:
    """Return the upper 31 bits of each word of four vectors, as floats from 0 to 2^31."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = builder.lshr(_joined(builder, list(arguments)), _indices([1] * LANES))
        return builder.sitofp(words, _LLVM[FLOATS])

    return FLOATS(a, b, c, d), emit


def _of_floats(build: Callable[..., Any], *kinds: Any) -> Intrinsic:
    """Return an operation on lanes if any argument is lanes, and else on float32."""
    result = FLOATS if {FLOATS, MASK} & set(kinds) else types.float32

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, kinds, strict=True)
        return build(builder, *(_converted(context, builder, *pair, result) for pair in pairs))

    return result(*kinds), emit


def _fused(builder: Any, *values: Any) -> Any:
    kind = ir.FunctionType(values[0].type, [value.type for value in values])
    name = f"llvm.fma.v{LANES}f32" if values[0].type == _LLVM[FLOATS] else "llvm.fma.f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Intrinsic:
    """Return a b + c, rounded once."""
    return _of_floats(_fused, a, b, c)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Intrinsic:
    """Return, lane by lane, `chosen` where the mask is true and else `other`."""
    return _of_floats(ir.IRBuilder.select, mask, chosen, other)


def _keep_rolled(builder: Any) -> None:
    call = builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
    call.attributes.add("readnone")
    call.attributes.add("convergent")


def _prefetch(builder: Any, pointer: Any) -> None:
    address = builder.bitcast(pointer, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])


@intrinsic
def prefetch(_: Any, array: Any, first: Any, stop: Any) -> Intrinsic:
    """Start to bring array[first:stop] into the cache, without waiting for it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, begin, end = arguments
        per_line = CACHE_LINE_BYTES // context.get_abi_sizeof(context.get_data_type(array.dtype))
        # `first` need not begin a line, so the last one may lie almost a line further on.
        end, step = builder.add(end, cgutils.intp_t(per_line - 1)), cgutils.intp_t(per_line)
        with cgutils.for_range_slice(builder, begin, end, step) as (index, _):
            _keep_rolled(builder)
            _prefetch(builder, _element(context, builder, array, data, index))

    return types.void(array, types.intp, types.intp), emit


@intrinsic
def prefetch_one(_: Any, array: Any, index: Any) -> Intrinsic:
    """As `prefetch`, for array[index], which need not exist."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _prefetch(builder, _element(context, builder, array, *arguments))

    return types.void(array, types.intp), emit


@intrinsic
def keep_rolled(_: Any) -> Intrinsic:
    """Keep the loop that calls this from being unrolled, which costs a short one time.

    It also saves compiling. LLVM does not unroll a loop that holds a "convergent" call.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _keep_rolled(builder)

    return types.void(), emit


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
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return build(builder, _converted(context, builder, arguments[0], value, source))

        return result(value), emit

    return function


def _bytes(builder: Any, words: Any) -> Any:
    shifted = (builder.lshr(words, _indices([places] * WORDS)) for places in (0, 8, 16, 24))
    parts = [builder.and_(part, _indices([255] * WORDS)) for part in shifted]
    return builder.sitofp(_joined(builder, parts), _LLVM[FLOATS])


spread = _unary(FLOATS, FLOATS, lambda builder, x: x)
# The first lane's value in every lane, which takes one register.
of_first = _unary(FLOATS, FLOATS, lambda b, x: b.shuffle_vector(x, x, _indices([0] * LANES)))
# The lowest byte of each word, then the next, and so on, as floats from 0 to 255.
bytes_of = _unary(BITS, FLOATS, _bytes)
packed = _unary(MASK, types.uint32, lambda builder, x: builder.bitcast(x, ir.IntType(LANES)))
lowest_set_bit = _unary(types.uint32, types.uint32, lambda b, x: b.cttz(x, cgutils.true_bit))


type_callable(operator.neg)(lambda _: lambda value: FLOATS if value == FLOATS else None)
lower_builtin(operator.neg, LanesType)(lambda _, builder, __, values: builder.fneg(*values))


def _define(function: Any, instructions: dict[LanesType, str], *comparison: str) -> None:
    """Give an operator its LLVM instruction for each kind of lanes. Scalars are spread.

    An `overload` would be shorter, but is compiled by itself for each pair of types.
    """

    def lanes_among(*operands: Any) -> Any:
        kinds = {kind for kind in operands if isinstance(kind, LanesType)}
        return kinds.pop() if len(kinds) == 1 else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, pairs = lanes_among(*signature.args), zip(arguments, signature.args, strict=True)
        operands = [_converted(context, builder, *pair, lanes) for pair in pairs]
        return getattr(builder, instructions[lanes])(*comparison, *operands)

    def result_of(left: Any, right: Any) -> Any:
        lanes = lanes_among(left, right)
        return MASK if comparison and lanes is not None else lanes

    type_callable(function)(lambda _: result_of)
    for operands in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
        lower_builtin(function, *operands)(emit)


_define(operator.add, {FLOATS: "fadd", BITS: "add"})
_define(operator.sub, {FLOATS: "fsub"})
_define(operator.mul, {FLOATS: "fmul", BITS: "mul"})
_define(operator.truediv, {FLOATS: "fdiv"})
_define(operator.and_, {BITS: "and_", WIDE_BITS: "and_"})
_define(operator.or_, {BITS: "or_", WIDE_BITS: "or_"})
_define(operator.xor, {BITS: "xor", WIDE_BITS: "xor"})
_define(operator.lshift, {BITS: "shl"})
_define(operator.rshift, {BITS: "lshr"})
_define(operator.ge, {FLOATS: "fcmp_ordered"}, ">=")
_define(operator.gt, {FLOATS: "fcmp_ordered"}, ">")
