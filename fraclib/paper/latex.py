"""Turn the Unicode text of a table into LaTeX that is plain ASCII."""

import re
import unicodedata

from pylatexenc import latexencode


def _level(text: str) -> str:
    """Raised or lowered characters as ordinary ones, for use in mathematics."""
    return encode(unicodedata.normalize("NFKC", text).replace("−", "-"))


# By its own rules, pylatexenc would set each digit of an exponent apart, and outside mathematics.
_OURS = [
    (r"(−?[\d.]+)×10([⁻⁰¹²³⁴-⁹]+)", lambda m: rf"${_level(m[1])}\times10^{{{_level(m[2])}}}$"),
    ("[⁰¹²³ⁱ⁴-ⁿˡˢˣʰ-ʸᴬ-ᵡᶜᶠᶻ]+", lambda m: f"$^{{{_level(m[0])}}}$"),
    ("[₀-ₜᵢ-ᵪⱼ]+", lambda m: f"$_{{{_level(m[0])}}}$"),
    (r"[\[*]", r"{\g<0>}"),  # the \\ that ends the row before would take these
    (r"\|", "$|$"),
    (r"\s+", " "),  # a blank line would end a caption
]
_RULE = latexencode.UnicodeToLatexConversionRule(
    latexencode.RULE_REGEX, [(re.compile(pattern), latex) for pattern, latex in _OURS]
)
encode = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[_RULE, "defaults"], unknown_char_policy="fail"
).unicode_to_latex
