"""The seven causes. This loads no numerics."""

VOLATILITY = "volatility"
LEVEL = "level_break"
DYNAMICS = "dynamics_break"
SPREAD = "spread_break"
SHAPE = "shape_break"
THRESHOLD = "threshold"
TAIL = "tail_threshold"

NAMES = {
    VOLATILITY: "volatility clustering",
    LEVEL: "a break in level",
    DYNAMICS: "a break in dynamics",
    SPREAD: "a break in spread",
    SHAPE: "a break in shape",
    THRESHOLD: "a threshold",
    TAIL: "a threshold in the tails",
}
# What a break or a threshold is in.
SHORT_NAMES = {
    LEVEL: "level",
    DYNAMICS: "dynamics",
    SPREAD: "spread",
    SHAPE: "shape",
    THRESHOLD: "the centre",
    TAIL: "the tails",
}
CAUSES = tuple(NAMES)
BREAKS = (LEVEL, DYNAMICS, SPREAD, SHAPE)
THRESHOLDS = (THRESHOLD, TAIL)
# The causes that move the centre of the distribution.
CENTRAL = (LEVEL, DYNAMICS, THRESHOLD)

# Each cause is tested at this level, so that the seven tests share 5%.
SIGNIFICANCE = 0.007
# A p-value up to this is mentioned, though its cause is not named.
WEAK_EVIDENCE = 0.05
# A break after this share of the rows is reported as too recent to be sure that it lasts.
RECENT = 0.95
