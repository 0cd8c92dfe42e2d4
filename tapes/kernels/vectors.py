"""What numba has no words for: searches of a whole window at once, written in LLVM's vector types.

LLVM fits such vectors to whatever processor is at hand, and the results are the same on all.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from recatape.support.compiler import helper

__all__ = ["WINDOW", "idle_run", "next_flag", "prefer_wide_vectors"]

WINDOW = 64


@intrinsic  # type: ignore[untyped-decorator]
def prefer_wide_vectors(_: Any) -> Any:
    """Let the function that calls this use 512-bit vectors, which LLVM avoids unless asked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` takes no attribute that has a value.
        if isinstance(attributes := builder.function.attributes, set):
            set.add(attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), build


def _window(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    """Load the `WINDOW` items from `at` on."""
    vector = ir.VectorType(context.get_data_type(kind.dtype), WINDOW)
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [at])
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=1)


def _spread(builder: Any, vector: Any, value: Any) -> Any:
    """Put `value` in every place of the type `vector`."""
    index = ir.IntType(32)
    one = builder.insert_element(vector(None), builder.trunc(value, vector.element), index(0))
    return builder.shuffle_vector(one, one, ir.VectorType(index, WINDOW)(None))


def _first_true(builder: Any, truths: Any) -> Any:
    return builder.cttz(builder.bitcast(truths, ir.IntType(WINDOW)), ir.IntType(1)(0))


@intrinsic  # type: ignore[untyped-decorator]
def idle_run(_: Any, codes: Any, at: Any, state: Any, sites: Any) -> Any:
    """Count the squares from `at` that leave a cascade in Q_state, up to `WINDOW`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        squares = _window(context, builder, codes, *arguments[:2])
        n, first_e = (_spread(builder, squares.type, value) for value in arguments[2:])
        climbs = builder.icmp_unsigned("==", squares, n)
        # Without a sign, code − N wraps round to more than N for every d.
        falls = builder.icmp_unsigned("<", builder.sub(squares, first_e), n)
        return _first_true(builder, builder.or_(climbs, falls))

    return types.int64(codes, types.int64, types.int64, types.int64), build


@intrinsic  # type: ignore[untyped-decorator]
def _zero_run(_: Any, flags: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        window = _window(context, builder, flags, *arguments)
        return _first_true(builder, builder.icmp_unsigned("!=", window, window.type(None)))

    return types.int64(flags, types.int64), build


@helper
def next_flag(flags: NDArray[np.uint8], at: int, stop: int) -> int:
    """Return the first place from `at` that is not 0, or one ≥ `stop`.

    `flags` needs `WINDOW` places to spare after `stop`.
    """
    while at < stop:
        zeros = _zero_run(flags, at)
        if zeros < WINDOW:
            return at + zeros
        at += WINDOW
    return at
