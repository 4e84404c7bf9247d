"""Draws of quadratic forms in running sums, with one set of multipliers for all quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qregime.core.arrays import Floats, Ints, floats, ints
from qregime.core.running_sums import quadratic_paths
from qregime.core.streams import draw_in_chunks


@dataclass(frozen=True)
class PathForm:
    """‖on_partial[g]·S(cuts[g]) + on_total[g]·S(n)‖², where S sums ``terms`` times multipliers.

    The multipliers are τ − 1(U ≤ τ) if ``tau`` is set, else standard normal. With ``rows``, the
    t-th term takes multiplier ``rows[t]``.
    """

    terms: Floats
    cuts: Ints
    on_partial: Floats
    on_total: Floats
    tau: float = 0.0
    rows: Ints | None = None


def simulate_paths(forms: Sequence[PathForm], draws: int, seed: int) -> tuple[Floats, Floats]:
    """Each form's maximum and sum over its cuts, both as forms × draws."""
    arguments = [
        (floats(f.terms), ints(f.cuts), floats(f.on_partial), floats(f.on_total)) for f in forms
    ]
    n, uniform = len(forms[0].terms), forms[0].tau > 0

    def simulate(generator: np.random.Generator, count: int) -> Floats:
        multipliers = (generator.random if uniform else generator.standard_normal)((n, count))
        out = np.empty((2, len(forms), count))
        rows, arranged = None, multipliers
        for k, form in enumerate(forms):
            if form.rows is not rows:
                rows, arranged = form.rows, multipliers[form.rows]
            quadratic_paths(*arguments[k], arranged, float(form.tau), out[0, k], out[1, k])
        return out

    work = sum(form.terms.size + form.on_partial.size for form in forms)
    largest, summed = draw_in_chunks(simulate, draws, seed, 5e-9 * n + 3e-10 * work)
    return largest, summed


def block_sums(values: Floats, length: int) -> Floats:
    """Sums of ``length`` consecutive rows, for each start."""
    sums = np.cumsum(values, axis=0)
    blocks = sums[length - 1 :].copy()
    blocks[1:] -= sums[:-length]
    return blocks
