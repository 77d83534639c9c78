"""Tables that Jupyter and the book typeset, with fixed digits so that nbval can compare them."""

import locale
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SPELLED = str.maketrans(
    {"−": "-", "–": "-", "†": "*", "×": "x", "÷": "/", "≤": "<=", "≥": ">="}
    | {"α": "alpha", "β": "beta", "ε": "eps", "ρ": "rho", "Φ": "Phi", "Ψ": "Psi"}
)


def sci(value: float, digits: int = 3) -> str:
    """A number in scientific notation, such as 1.88×10⁻³."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    scale = f"×10{str(int(exponent)).translate(_RAISED)}" if int(exponent) else ""
    return mantissa.replace("-", "−") + scale


def fixed(value: float, decimals: int = 2) -> str:
    """A number with fixed decimals and a real minus sign."""
    return f"{value:z.{decimals}f}".replace("-", "−")


def below(value: float, floor: float = 1e-12, digits: int = 2) -> str:
    """Like `sci`, but for a size that may be rounding noise, whose digits mean nothing."""
    return f"< {sci(floor, 1).removeprefix('1×')}" if abs(value) < floor else sci(value, digits)


def _can_print(text: str) -> bool:
    """Whether the output, and a file opened with the default encoding, can take the text."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
        text.encode(locale.getpreferredencoding(False))
    except UnicodeEncodeError:
        return False
    return True


def _ascii(text: str) -> str:
    text = re.sub("(?<![⁻⁰¹²³⁴-⁹e])(?=[⁻⁰¹²³⁴-⁹])", "^", text.replace("×10", "e"))
    text = unicodedata.normalize("NFKC", text).translate(_SPELLED)
    return text.encode("ascii", "replace").decode()


@dataclass(repr=False)
class Table:
    """Rows of text under a header, with an optional title above and note below."""

    header: list[str]
    rows: Iterable[Iterable[object]]
    title: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        self.rows = [[str(cell) for cell in row] for row in self.rows]

    def __repr__(self) -> str:
        return self._text(str)

    def __str__(self) -> str:
        text = repr(self)
        return text if _can_print(text) else self._text(_ascii)

    def _text(self, spell: Callable[[str], str]) -> str:
        cells = [[spell(str(cell)) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(2, *map(len, column)) for column in zip(*cells, strict=True)]
        # A wide column holds words: it goes on the left, where the book lets it wrap.
        cells.insert(1, [":".ljust(w, "-") if w > 22 else ":".rjust(w, "-") for w in widths])
        lines = ("| " + " | ".join(map(str.rjust, row, widths)) + " |" for row in cells)
        return "\n\n".join(filter(None, [spell(self.title), "\n".join(lines), spell(self.note)]))

    def _repr_markdown_(self) -> str:
        return repr(self)
