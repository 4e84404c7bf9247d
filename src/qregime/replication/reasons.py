"""How each paper was read, and what is known of the cells that differ. No verdict depends on it."""

import re

READINGS = {
    "galvao2009": (
        "The paper states no trimming or grid. Here every threshold is searched, with 10% trimmed.",
        "Densities are estimated as for the 2014 paper. The difference quotients that the text "
        "describes reject about 25% of true nulls at the median, where table 1 has 0.8%.",
        "It states 500 replications, which the tolerances use. Its rates in tables 1 and 2 are all "
        "multiples of 1/115 and 1/87, which suggests far fewer.",
    ),
    "galvao2014": (
        "The paper's rows are printed one place too low, with the joint test labelled 0.10. They "
        "are relabelled here.",
        "The uniform kernel has Bofinger's bandwidth and weighs the two-regime fit's residuals. "
        "The text recommends the linear fit's, but those reject far less often than the tables.",
    ),
    "escanciano2006": (
        "Subsamples have k·⌊n^(2/5)⌋ rows, as in the paper's list, and zero residuals count as "
        "negative.",
    ),
    "su2009": (
        "The paper states no quantile grid. Here it is 0.1 to 0.9 by 0.1, and 0.15 to 0.85 by 0.05 "
        "for Qu's tests.",
        "In DGP p1 the scale is multiplied by 1 + δ₂ after the break; the paper omits δ₂.",
    ),
    "wu2014": (
        "Block lengths and bandwidths are chosen by minimum volatility. The paper states no "
        "candidates; here they are 4 to √n, and ¼ to 2 times the Hall–Sheather kernel width.",
        "Each error is centred by its own quantile, which moves over time in models I and II.",
    ),
}

UNKNOWN = "The cause is not known."

# The paper, patterns for the table and the cell, and the remark. The first that fits is used.
REASONS = (
    (
        "galvao2009",
        ".",
        "^ls",
        "The published rates are multiples of 1/115 or 1/87, so they may be noisier than the "
        f"stated 500 replications imply. {UNKNOWN}",
    ),
    (
        "galvao2009",
        ".",
        "",
        "The rates depend on the density estimate, trimming and grid, which the paper does not "
        "fully state; no reading that was tried gives every cell. The published rates are "
        "multiples of 1/115 or 1/87, so they may be noisier than 500 replications imply.",
    ),
    (
        "galvao2014",
        ".",
        "^ls",
        "The paper's least-squares test is itself far from its nominal size: at n = 1000 it "
        f"rejects 4.4% of true nulls at 10%. {UNKNOWN}",
    ),
    (
        "galvao2014",
        ".",
        "",
        "The paper does not fully state its density estimate, and the rates depend on it.",
    ),
    (
        "su2009",
        "[56]",
        " dw",
        "Our DW test rejects about 95% of the time under table 6's null. With kernel densities in "
        "place of the paper's difference quotients it was 35%, so those explain part of it. No "
        "reading that was tried gives the published rates.",
    ),
    (
        "su2009",
        "5",
        "s1 dq",
        "The design as printed does not give the published rate. DQ rejected about 6% at 5% only "
        "with the square left out of the mean, or with the regressor shuffled in time.",
    ),
    (
        "su2009",
        "[56]",
        " dq",
        f"A symmetric root of X'X in place of Cholesky's does not close the gap. {UNKNOWN}",
    ),
    (
        "su2009",
        "6",
        "^n=100 d1=1 d2=0 cvm c=2$",
        "The published 0.132 looks misprinted: it is 0.366 and 0.337 for the shorter blocks.",
    ),
    (
        "su2009",
        "[34]",
        "d1=0 .* c=[12]$",
        "Against a change in scale the published power falls faster with the block length than "
        "ours. Another quantile grid or rule for isolated points does not change that; a wider "
        f"bandwidth than the paper's narrowed the gap in table 4, but little in table 3. {UNKNOWN}",
    ),
    (
        "wu2014",
        "2",
        "",
        "The paper does not state its candidate bandwidths, and this test's size depends on them: "
        "smaller ones raised it at the median and lowered it at 0.9.",
    ),
    (
        "wu2014",
        "1",
        "",
        f"The paper does not state its candidate block lengths and bandwidths. {UNKNOWN}",
    ),
)


def known_reason(paper: str, table: str, cell: str) -> str:
    for own, tables, cells, reason in REASONS:
        if own == paper and re.fullmatch(tables, table) and re.search(cells, cell):
            return reason
    return UNKNOWN
