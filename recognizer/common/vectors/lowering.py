"""Teaches numba what the functions of lanes.py are in LLVM, which picks the instructions for each processor."""

import operator
from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from recognizer.common.vectors import lanes

_VECTOR = ir.VectorType(ir.FloatType(), lanes.lane_count())


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("lanes")


def _define(function: Callable, kinds: tuple[type, ...], result: Any, emit: Callable[..., Any]) -> None:
    """Makes `function`, on arguments of these kinds, compile to what `emit` builds from their LLVM values."""

    def result_of(*given: Any) -> Any:
        fits = len(given) == len(kinds) and all(map(isinstance, given, kinds))
        arrays = [kind for kind in given if isinstance(kind, types.Array)]
        return result if fits and all((kind.dtype, kind.layout) == (types.float32, "C") for kind in arrays) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_unwrapped(context, builder, kind, value) for kind, value in pairs))

    parameters = [Parameter(f"argument{place}", Parameter.POSITIONAL_OR_KEYWORD) for place in range(len(kinds))]
    result_of.__signature__ = Signature(parameters)  # type: ignore[attr-defined]  # or numba would pass one tuple
    type_callable(function)(lambda _: result_of)
    lower_builtin(function, *kinds)(lower)


def _unwrapped(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Turns an array into its address, an integer into an index, and a real number into lanes that all hold it."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if isinstance(kind, types.Integer):
        return context.cast(builder, value, kind, types.intp)
    if isinstance(kind, types.Float):
        return _filled(builder, context.cast(builder, value, kind, types.float32))
    return value


def _filled(builder: Any, number: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(_VECTOR(None), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, _VECTOR.count)(None))


def _spread(builder: Any, array: Any, place: Any) -> Any:
    return _filled(builder, builder.load(builder.gep(array, [place])))


def _address(builder: Any, array: Any, place: Any) -> Any:
    return builder.bitcast(builder.gep(array, [place]), _VECTOR.as_pointer())


def _load(builder: Any, array: Any, place: Any) -> Any:
    return builder.load(_address(builder, array, place), align=4)


def _store(builder: Any, array: Any, place: Any, value: Any) -> None:
    builder.store(value, _address(builder, array, place), align=4)


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, first, second: getattr(builder, instruction)(first, second, flags=["contract"])


_define(lanes.lane_count, (), types.int64, lambda _: ir.IntType(64)(_VECTOR.count))
_define(lanes.filled, (types.Float,), _LANES, lambda _, value: value)
_define(lanes.load, (types.Array, types.Integer), _LANES, _load)
_define(lanes.spread, (types.Array, types.Integer), _LANES, _spread)
_define(lanes.store, (types.Array, types.Integer, _LanesType), types.none, _store)
_define(lanes.larger, (_LanesType, _LanesType), _LANES, _larger)
for _function, _instruction in {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}.items():
    for _kinds in (_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType):
        _define(_function, _kinds, _LANES, _arithmetic(_instruction))
