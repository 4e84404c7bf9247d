"""The cells of data/published, in words."""

_WORDS = {
    "tau": "τ",
    "lambda": "λ",
    "pi": "π",
    "eps": "ε",
    "d1": "δ₁",
    "d2": "δ₂",
    "level": "α",
    "ks": "KS",
    "cvm": "CvM",
    "dq": "DQ",
    "dw": "DW",
    "sq": "SQ",
    "ls": "least squares",
    "sup": "supremum",
    "ave": "average",
    "low": "low regime",
    "high": "high regime",
    "const": "constant",
    "lag1": "lag 1",
    "se": "standard error",
    "p": "p-value",
    "x": "×",
    "block_length": "block length",
    **{f"critical_{level}": f"{level}% critical value" for level in (10, 5, 1)},
}


def in_words(cell: str) -> str:
    terms = (term.partition("=") for term in cell.split())
    words = (_WORDS.get(key, key) + (f" = {value}" if value else "") for key, _, value in terms)
    return ", ".join(words).replace(", ×,", " ×")
