"""Uniform and normal numbers of an SFC64 generator: numpy's own, made several times as fast.

Most of a simulated test's time would otherwise go to numpy, which calls through a pointer for
each random word, and branches on each normal's sign, which no processor can predict.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.np.random import distributions as ziggurat

from qregime.core.arrays import Floats
from qregime.core.jit import kernel, routine

# Four unsigned words.
State = tuple[Any, Any, Any, Any]

_LIMITS, _WIDTHS, _HEIGHTS = ziggurat.ki_double, ziggurat.wi_double, ziggurat.fi_double
_TAIL, _PER_TAIL = ziggurat.ziggurat_nor_r, ziggurat.ziggurat_nor_inv_r


def fill_uniforms(generator: np.random.Generator, out: Floats) -> None:
    """``generator.random(out=out)``, for a C-ordered array."""
    _fill(_uniforms, generator, out)


def fill_normals(generator: np.random.Generator, out: Floats) -> None:
    """``generator.standard_normal(out=out)``, for a C-ordered array."""
    _fill(_normals, generator, out)


def _fill(fill: Callable[[Any, Floats], None], generator: np.random.Generator, out: Floats) -> None:
    state = generator.bit_generator.state
    if state["bit_generator"] != "SFC64" or not out.flags.c_contiguous:
        raise TypeError("This needs a generator from draw_in_chunks, and a C-ordered array.")
    fill(state["state"]["state"], out.reshape(-1))
    generator.bit_generator.state = state


@routine
def _next_word(state: State) -> tuple[Any, State]:
    a, b, c, counter = state
    word = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    mixed = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    return np.int64(word), (mixed[0], mixed[1], rotated + word, counter + np.uint64(1))


@routine
def _next_uniform(state: State) -> tuple[float, State]:
    word, state = _next_word(state)
    return ((word >> 11) & (2**53 - 1)) * 2.0**-53, state


@routine
def _point(word: int) -> tuple[float, bool]:
    """The point of the ziggurat that a word picks, and whether it is surely under the curve."""
    layer, position = word & 0xFF, (word >> 9) & (2**52 - 1)
    value = (position * (1 - ((word >> 7) & 2))) * _WIDTHS[layer]
    return value, position < np.int64(_LIMITS[layer])


@routine
def _next_normal(state: State) -> tuple[float, State]:
    """Marsaglia and Tsang's (2000) ziggurat, with the layers and the use of bits of numpy."""
    while True:
        word, state = _next_word(state)
        (value, is_inside), layer = _point(word), word & 0xFF
        if is_inside:
            return value, state
        if layer == 0:
            break
        share, state = _next_uniform(state)
        height = (_HEIGHTS[layer - 1] - _HEIGHTS[layer]) * share + _HEIGHTS[layer]
        if height < math.exp(-0.5 * value * value):
            return value, state
    while True:
        first, state = _next_uniform(state)
        second, state = _next_uniform(state)
        # The maximum keeps the compiler from fusing this product with the sum below.
        excess = max(-_PER_TAIL * math.log1p(-first), 0.0)
        if -2.0 * math.log1p(-second) > excess * excess:
            return (_TAIL + excess) * (1 - ((word >> 16) & 2)), state


@kernel
def _uniforms(words: Any, out: Floats) -> None:
    state = words[0], words[1], words[2], words[3]
    for i in range(out.size):
        out[i], state = _next_uniform(state)
    words[0], words[1], words[2], words[3] = state


@kernel
def _normals(words: Any, out: Floats) -> None:
    state = words[0], words[1], words[2], words[3]
    for i in range(out.size):
        # The common case is spelt out, as a call would pass the state through memory.
        word, after = _next_word(state)
        value, is_inside = _point(word)
        out[i], state = (value, after) if is_inside else _next_normal(state)
    words[0], words[1], words[2], words[3] = state
