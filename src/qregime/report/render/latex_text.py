"""Plain text as LaTeX that pdflatex sets without any package."""

import re
import unicodedata

_TEXT = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # Braced, because the line break before a row would take these for its own arguments.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    '"': r"\texttt{\char34}", "`": r"\`{}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}",
    "–": r"\textendash{}", "—": "{---}", "…": r"\dots{}", "§": r"\S{}", "\u00a0": "~",
    "\u2009": r"\,", "\u202f": r"\,", "£": r"\pounds{}", "€": r"\texteuro{}", "¥": r"\textyen{}",
    "©": r"\copyright{}", "®": r"\textregistered{}", "†": r"\dag{}", "‡": r"\ddag{}",
    "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}",
    "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "⁄": "/", "‐": "-",
}  # fmt: skip

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma "
    "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_MATH = {
    **{
        letter: f"\\{name}"
        for letter, name in zip(
            "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True
        )
    },
    **dict(zip("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX", strict=True)),
    "−": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "±": r"\pm",
    "×": r"\times", "·": r"\cdot", "÷": r"\div", "√": r"\surd", "∞": r"\infty", "∈": r"\in",
    "→": r"\rightarrow", "←": r"\leftarrow", "↑": r"\uparrow", "↓": r"\downarrow", "′": "'",
    "∑": r"\Sigma", "∫": r"\int", "∂": r"\partial", "∆": r"\Delta", "°": r"^\circ", "∼": r"\sim",
    "•": r"\bullet", "‖": r"\|", "ℓ": r"\ell", "⌊": r"\lfloor", "⌋": r"\rfloor",
    "⌈": r"\lceil", "⌉": r"\rceil", "✓": r"\surd",
}  # fmt: skip

# Each combining mark's command in text and in mathematics.
_ACCENTS = {
    "\u0300": ("`", "grave"), "\u0301": ("'", "acute"), "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"), "\u0304": ("=", "bar"), "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"), "\u0308": ('"', "ddot"), "\u030a": ("r", "mathring"),
    "\u030b": ("H", "ddot"), "\u030c": ("v", "check"), "\u0327": ("c", "mathord"),
}  # fmt: skip

_CLUSTER = re.compile(r".[\u0300-\u036f]*", re.DOTALL)


def escape(text: str) -> str:
    """LaTeX, in ASCII, that prints ``text``. A character it cannot set appears as [U+4E2D]."""
    composed = unicodedata.normalize("NFC", text)
    # Split apart the pairs that TeX would merge into a dash or a quotation mark.
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')", composed)
    return "{}".join("".join(map(_letter, _CLUSTER.findall(piece))) for piece in pieces)


def _letter(cluster: str) -> str:
    """Translate one character with its combining marks."""
    if cluster in _TEXT:
        return _TEXT[cluster]
    if cluster in _MATH:
        return f"${_MATH[cluster]}$"
    if cluster.isascii():
        return cluster
    base, *marks = list(unicodedata.normalize("NFD", cluster))
    if marks and all(mark in _ACCENTS for mark in marks):
        latex = _MATH.get(base) or _letter(base)
        for mark in marks:
            latex = f"\\{_ACCENTS[mark][base in _MATH]}{{{latex}}}"
        return f"${latex}$" if base in _MATH else latex
    simpler = unicodedata.normalize("NFKC", cluster)
    if simpler == cluster:
        return "".join(f"{{[}}U+{ord(character):04X}{{]}}" for character in cluster)
    kind = unicodedata.decomposition(cluster[0]).partition(" ")[0]
    command = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}.get(kind, "")
    return f"{command}{{{escape(simpler)}}}"
