"""SIMD for the kernels. `Lanes` is eight float32 values: one AVX2 register, or two of NEON's.

Arithmetic on `Lanes` is always vector code, whatever the optimiser would have chosen. A
scalar beside one is rounded to float32 and spread over the lanes.

The functions named `wide` give sixteen lanes, a cache line's worth. These are one register with
AVX-512, and elsewhere a loop unrolled twice.
`load_reals` gives eight float64 values, for positions. No two kinds of lanes can be mixed.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

from quadbox.jit import intrinsic

Row = Any
"""A pointer to float32 samples inside compiled code."""

WIDTH, WIDE = 8, 16
I32 = ir.IntType(32)
VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
FUSABLE = ("contract",)


class LanesType(types.Type):
    def __init__(self, width: int, element: Any = types.float32) -> None:
        super().__init__(name=f"Lanes{width}x{element}")
        self.width, self.element = width, element


LANES, WIDE_LANES, REAL_LANES = LanesType(WIDTH), LanesType(WIDE), LanesType(WIDTH, types.float64)
Lanes = Any


def _vector(lanes: LanesType) -> Any:
    element = ir.FloatType() if lanes.element == types.float32 else ir.DoubleType()
    return ir.VectorType(element, lanes.width)


def _lanes_of(*kinds: Any) -> LanesType:
    return next((kind for kind in kinds if isinstance(kind, LanesType)), LANES)


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _vector(lanes))


def element_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of args[0][args[1]], for a pointer or an array, with no check or wrap-round."""
    holder, data = signature.args[0], args[0]
    if isinstance(holder, types.Array):
        data = context.make_array(holder)(context, builder, data).data
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    return builder.gep(data, [index], inbounds=True)


@intrinsic
def row_at(_: Any, holder: Any, index: Any) -> Any:
    """A pointer to element `index` of an array, counted flat, or of another pointer."""
    return types.CPointer(holder.dtype)(holder, index), element_pointer


def _spread(context: Any, builder: Any, lanes: LanesType, kind: Any, value: Any) -> Any:
    if kind == lanes:
        return value
    scalar = context.cast(builder, value, kind, lanes.element)
    first = builder.insert_element(_vector(lanes)(ir.Undefined), scalar, I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(I32, lanes.width)(None))


def _count_on(builder: Any, first: Any) -> Any:
    return builder.fadd(first, first.type(list(range(first.type.count))))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _unary(emit: Any, lanes: LanesType = LANES) -> Any:
    @intrinsic
    def operation(_: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, _spread(context, builder, lanes, signature.args[0], args[0]))

        return lanes(value), build

    return operation


def _binary(emit: Any) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        lanes = _lanes_of(left, right)

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pairs = zip(signature.args, args, strict=True)
            return emit(builder, *(_spread(context, builder, lanes, *pair) for pair in pairs))

        return lanes(left, right), build

    return operation


def _define(symbol: Any, instruction: str) -> None:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b, flags=FUSABLE)

    operation = _binary(emit)

    options: Any = {"_nrt": False, "forceinline": True}

    @overload(symbol, jit_options=options)
    def implementation(left: Any, right: Any) -> Any:
        def compiled(left: Any, right: Any) -> Any:
            return operation(left, right)

        return compiled if {LANES, WIDE_LANES, REAL_LANES} & {left, right} else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

spread = _unary(lambda builder, value: value)
spread_wide = _unary(lambda builder, value: value, WIDE_LANES)
counting_from, counting_wide = _unary(_count_on), _unary(_count_on, WIDE_LANES)
larger = _binary(_larger)
smaller = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


def _function(name: str) -> Any:
    """One of LLVM's functions, of lanes or of one float, so that a formula can serve for both."""

    @intrinsic
    def operation(_: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            if isinstance(value, LanesType):
                symbol = f"llvm.{name}.v{value.width}f{value.element.bitwidth}"
            else:
                symbol = f"llvm.{name}.f{value.bitwidth}"
            shape = ir.FunctionType(args[0].type, [args[0].type])
            return builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), args)

        return (value(value), build) if isinstance(value, LanesType | types.Float) else None

    return operation


root, magnitude, rounded = _function("sqrt"), _function("fabs"), _function("rint")


@intrinsic
def narrowed(_: Any, reals: Any) -> Any:
    """Eight float64 values, rounded to float32."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fptrunc(args[0], VECTOR)

    return LANES(REAL_LANES), build


def _loader(lanes: LanesType) -> Any:
    @intrinsic
    def operation(_: Any, row: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pointer = element_pointer(context, builder, signature, args)
            return builder.load(builder.bitcast(pointer, _vector(lanes).as_pointer()), align=4)

        return lanes(row, index), build

    return operation


load, load_wide, load_reals = _loader(LANES), _loader(WIDE_LANES), _loader(REAL_LANES)


@intrinsic
def store(_: Any, row: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _spread(context, builder, _lanes_of(value), signature.args[2], args[2])
        pointer = element_pointer(context, builder, signature, args)
        builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), align=4)

    return types.void(row, index, value), build


@intrinsic
def store_frames(_: Any, frames: Any, stride: Any, channels: Any) -> Any:
    """Interleave a tuple of four lanes into eight frames, which lie `stride` floats apart."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def pick(a: Any, b: Any, order: Any) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(I32, len(order))(list(order)))

        a, b, c, d = cgutils.unpack_tuple(builder, args[2])
        order = [channel * WIDTH + frame for frame in range(WIDTH) for channel in range(4)]
        woven = pick(pick(a, b, range(2 * WIDTH)), pick(c, d, range(2 * WIDTH)), order)
        for frame in range(WIDTH):
            four = pick(woven, woven, range(4 * frame, 4 * frame + 4))
            pointer = builder.gep(args[0], [builder.mul(args[1], args[1].type(frame))])
            builder.store(four, builder.bitcast(pointer, four.type.as_pointer()), align=4)

    return types.void(frames, types.int64, channels), build


def _reduction(combine: Any) -> Any:
    @intrinsic
    def operation(_: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            folded = args[0]
            for distance in (4, 2, 1):
                order = ir.VectorType(I32, WIDTH)([lane ^ distance for lane in range(WIDTH)])
                folded = combine(builder, folded, builder.shuffle_vector(folded, folded, order))
            return builder.extract_element(folded, I32(0))

        return value.element(value), build

    return operation


largest = _reduction(_larger)
total = _reduction(lambda builder, a, b: builder.fadd(a, b))
