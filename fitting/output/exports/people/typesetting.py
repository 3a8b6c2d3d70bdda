"""Text, numbers and formulas in LaTeX."""

import re
import unicodedata

from ....errors import InputError
from ....models.formulas.expression import Expression, Operation, in_order, less, where
from ....models.formulas.parse import parse
from ....models.formulas.printing import Dialect, as_text
from ..text import cell, one_line

_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa mu rho sigma tau phi omega Omega"
_LETTERS = dict(zip("αβγδεζηθκμρστφωΩ", _GREEK.split(), strict=True))
_SPECIAL = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    # After a row's end, LaTeX would read these as options of the line break.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {letter: f"$\\{name}$" for letter, name in _LETTERS.items()}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"`": r"\textasciigrave{}", "°": r"\textdegree{}", "−": "$-$", "–": "--", "—": "---"}
)
_WORDS = {
    **{word: word for word in ("component", "target", "term", "coefficient", "unit", "split")},
    **{word: word for word in ("property", "components", "points")},
    "cas": "CAS",
    "stderr": "standard error",
    "aad_pct": r"AAD (\%)",
    "median_aad_pct": r"median AAD (\%)",
    "bias_pct": r"bias (\%)",
    "max_pct": r"largest (\%)",
}
_SYMBOLS = {
    **{name: f"{name[:-1]}_{name[-1]}" for name in ("Tc", "Pc", "Zc", "vc", "rhoc", "Tr")},
    "psat": "p_sat",
    "cv": "c_v",
    "cp": "c_p",
    "sound_speed": "w",
    "molar_mass": "M",
    "dipole": "mu",
    "twu_l": "L_Twu",
    "twu_m": "M_Twu",
    "twu_n": "N_Twu",
}


def escaped(text: str) -> str:
    return re.sub(r"(?<=([-<>,']))(?=\1)", "{}", "".join(map(_character, one_line(text))))


def number(text: str) -> str:
    return text and f"${_scientific(text)}$"


def heading(text: str) -> str:
    """From `name [unit]`."""
    name, _, unit = text.removesuffix("]").partition(" [")
    if name in _WORDS or not name:
        label = _WORDS.get(name, "")
    elif name.endswith("_stderr"):
        label = f"$s({_symbol(name.removesuffix('_stderr'))})$"
    else:
        label = f"${_symbol(name)}$"
    unit = re.sub(r"(?<=[a-z])\d", r"$^\g<0>$", escaped(unit.replace("deg", "°")))
    return f"{label} ({unit})" if label and unit else label or unit


def mathematics(formula: str) -> str:
    """A formula; what a form writes in words stays in words."""
    try:
        text = as_text(_with_extremes(parse(formula)), _DIALECT)
    except InputError:
        return rf"\text{{{escaped(formula)}}}"
    # A dot where a number, a word or a fraction could run into the factor before it.
    return re.sub(r"\\,(?=\{?\d|\{?\\text)|(?<=\d)\\,(?=\\frac)", r"\\cdot ", text)


def _with_extremes(formula: Expression) -> Expression:
    """Parsing turns min and max into conditions; readers want them back."""
    rebuilt: dict[Expression, Expression] = {}
    for node in in_order([formula]):
        parts = [rebuilt[part] for part in node.arguments]
        rebuilt[node] = node.operation(*parts) if node.operation else node
        if node.operation is where and parts[0].operation is less:
            _, then, otherwise = parts
            if parts[0].arguments == (then, otherwise):
                rebuilt[node] = Operation("min", min)(otherwise, then)
            elif parts[0].arguments == (otherwise, then):
                rebuilt[node] = Operation("max", max)(otherwise, then)
    return rebuilt[formula]


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    if "À" <= character <= "ÿ":
        return character
    # pdfLaTeX stops at a character that its fonts lack.
    plain = unicodedata.normalize("NFKD", character)
    known = [part for part in plain if part in _SPECIAL or part.isascii()]
    return "".join(map(_character, known)) or f"(U+{ord(character):04X})"


def _scientific(text: str) -> str:
    digits, _, power = text.replace("inf", r"\infty").partition("e")
    return rf"{digits}\times10^{{{int(power)}}}" if power else digits


def _symbol(name: str) -> str:
    def word(part: str) -> str:
        if part in _LETTERS.values():
            return f"\\{part}"
        single = len(part) == 1 and part.isascii()
        return part if single else rf"\text{{{escaped(part)}}}"

    if name == "mu_r_omega":
        return r"(\mu_r\omega)"
    base, *rest = re.sub(r"^([A-Za-z])(\d+)$", r"\1_\2", _SYMBOLS.get(name, name)).split("_")
    return word(base) + (f"_{{{','.join(map(word, rest))}}}" if rest else "")


_DIALECT = Dialect(
    templates={
        "*": r"{}\,{}",
        "/": r"\frac{{{}}}{{{}}}",
        "**": "{{{}}}^{{{}}}",
        "<=": r"{} \le {}",
        "sqrt": r"\sqrt{{{}}}",
        "abs": r"\lvert {} \rvert",
        "log": r"\ln({})",
        "log1p": r"\ln(1 + {})",
        "atan": r"\arctan({})",
        "is_missing": r"{} \text{{ is unknown}}",
        "where": r"\bigl[{1} \text{{ if }} {0},\allowbreak \text{{ else }} {2}\bigr]",
    }
    | {name: f"\\{name}({{}})" for name in ("exp", "tanh", "sin", "cos")}
    | {name: f"\\{name}({{}}, {{}})" for name in ("min", "max")},
    enclosed=frozenset({"/"}),
    number=lambda value: _scientific(cell(value)) or r"\text{undefined}",
    name=_symbol,
)
