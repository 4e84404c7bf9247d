"""The forms that each cause may take, with the weight that each gets in its test."""

import itertools

import numpy as np

from qregime.core.arrays import Floats, Ints
from qregime.diagnosis.causes import DYNAMICS, TAIL, THRESHOLD
from qregime.diagnosis.evidence import Family

# The weight of an episode, a break that is later reversed, beside one for a lasting break.
EPISODE = 0.3
# The tail contrasts as mixes of spread and skew: both tails, the lower, the upper, and opposed.
TAILS = ((1.0, 0.0), (1.0, -0.6), (1.0, 0.6), (0.0, 1.0))


def families(cause: str, cuts: Ints, at: Floats, width: int, least: int) -> list[Family]:
    """``width`` regressors may switch at each cut, where the threshold variable is ``at``."""
    single = np.eye(width)
    if cause == DYNAMICS:
        found = [_lasting(0.4, single[:1], cuts), *_episodes(0.15, single[0], cuts, least)]
        if width > 1:
            found += [_lasting(0.3 / (width - 1), row[None], cuts) for row in single[1:]]
            found.append(_lasting(0.3, single, cuts))
        return found
    if cause not in (THRESHOLD, TAIL):
        return [_lasting(1.0, single, cuts), *_episodes(EPISODE, single[0], cuts, least)]
    hinge = (single[1] - at[:, None] * single[0])[:, None]
    if cause == THRESHOLD:
        found = [_lasting(0.45, hinge, cuts, True), _lasting(0.2, single[:1], cuts)]
        found.append(_lasting(0.15, single[:2], cuts))
        if width > 2:
            found += [_lasting(0.1, single[[0, 2]], cuts), _lasting(0.15, single, cuts)]
        return found
    forms = _lasting(0.7, single[:1], cuts), _lasting(0.3, hinge, cuts, True)
    return [
        Family(
            form.weight,
            np.concatenate([np.kron(tail, form.mixes) for tail in TAILS]),
            form.places * len(TAILS),
            form.kink,
        )
        for form in forms
    ]


def _lasting(weight: float, mixes: Floats, cuts: Ints, kink: bool = False) -> Family:
    """One candidate for each cut, from mixes of the regressors that switch there."""
    mixes = np.broadcast_to(mixes, (cuts.size, *mixes.shape[-2:]))
    placed = np.einsum("cd,ckw->ckdw", np.eye(cuts.size), mixes)
    return Family(weight, placed.reshape(*mixes.shape[:2], -1), [(c,) for c in cuts.tolist()], kink)


def _episodes(weight: float, mix: Floats, cuts: Ints, least: int) -> list[Family]:
    """One candidate for each pair of cuts: the difference of two lasting breaks."""
    pairs = [
        (i, j)
        for i, j in itertools.combinations(range(cuts.size), 2)
        if cuts[j] - cuts[i] >= least and (i + j) % 2 == 0
    ]
    if not pairs:
        return []
    lasting, (first, last) = _lasting(1.0, mix[None], cuts).mixes, np.transpose(pairs)
    places = [(int(cuts[i]), int(cuts[j])) for i, j in pairs]
    return [Family(weight, lasting[last] - lasting[first], places)]
