"""The formulas in a cell's text as MathML, which browsers show with no script."""

from __future__ import annotations

import html
import re
from collections.abc import Callable
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

# Code and escaped characters are matched too, only so that a dollar in them opens no formula.
_PIECES = re.compile(
    r"""
      ^[ ]*(?P<fence>```+|~~~+)[^`\n]*\n [\s\S]*? (?:^[ ]*(?P=fence)|\Z)
    | (?<!`)(?P<ticks>`+)(?!`) (?:(?!\n\s*\n)[\s\S])+? (?<!`)(?P=ticks)(?!`)
    | <code>[\s\S]*?</code>
    | \$\$ (?P<displayed>(?:\\.|(?!\n\s*\n)[^\\]|\\\n)+?) \$\$
    | (?P<environment>\\begin\{(?P<kind>[a-z]+\*?)\} [\s\S]*? \\end\{(?P=kind)\})
    | \$ (?P<inline>(?:\\.|(?!\n\s*\n)[^\\$`]|\\\n)+) \$
    | \\.
    """,
    re.VERBOSE | re.MULTILINE,
)
_MARK = re.compile(r"QSDFORMULA(\d+)END")
_AS_TYPED = re.compile(r"(<code[^>]*>[\s\S]*?</code>|<[^>]*>)")  # indented code, and attributes
_TAG = re.compile(r"\\tag(\*?)\s*\{((?:[^{}]|\{[^{}]*\})*)\}")
# What MathJax reads in JupyterLab and latex2mathml does not, with an equivalent.
_SYNONYMS = {
    r"(\\(?:begin|end))\{(?:aligned|align|eqnarray\*?)\}": r"\1{align*}",
    r"(\\(?:begin|end))\{(?:gathered|gather\*?)\}": r"\1{matrix}",
    r"\\(?:begin|end)\{equation\*?\}|\\(?:nonumber|notag)\b|\\label\{[^}]*\}": "",
    r"\\\\\[[\d.]+[a-z]{2}\]": r"\\\\",  # a new row with extra space above it
    r"\\mathrm\s*\{([a-zA-Z])\}": r"\\text{\1}",
    r"\\mathbb\s*(?:\{1\}|1)": r"\\text{𝟙}",
}
_PARTS = {"mfrac": 2, "msub": 2, "msup": 2, "msubsup": 3}
_WITH_LIMITS = "min", "max", "lim", "inf", "sup"
_THIN = "0.167em"


def with_formulas(text: str, markdown: Callable[[str], str], warn: Callable[[str], None]) -> str:
    """The text as HTML. A formula with a slip is shown as typed, and reported to `warn`."""
    found: list[re.Match[str]] = []

    def set_aside(match: re.Match[str]) -> str:
        if not (match["displayed"] or match["environment"] or match["inline"]):
            return match[0]
        found.append(match)
        return f"QSDFORMULA{len(found) - 1}END"

    def as_typed(mark: re.Match[str]) -> str:
        return html.escape(found[int(mark[1])][0])

    def typeset(mark: re.Match[str]) -> str:
        match = found[int(mark[1])]
        try:
            if match["inline"]:
                return _mathml(match["inline"], "inline")
            return _displayed(match["displayed"] or match["environment"])
        except Exception as error:  # latex2mathml's errors have no common base
            warn(f"the formula {' '.join(match[0].split())} ({str(error) or type(error).__name__})")
            return f'<code class="slip">{as_typed(mark)}</code>'

    parts = _AS_TYPED.split(markdown(_PIECES.sub(set_aside, text)))
    return "".join(_MARK.sub(as_typed if i % 2 else typeset, part) for i, part in enumerate(parts))


def _displayed(latex: str) -> str:
    """A single number goes to the right margin. Several stay on their rows."""
    tags = _TAG.findall(latex)
    if len(tags) != 1:
        rows = _TAG.sub(r"\\qquad\\text{(\2)}", latex)
        return f'<span class="equation"><span>{_mathml(rows, "block")}</span></span>'
    bare, number = tags[0]
    formula, label = _mathml(_TAG.sub("", latex), "block"), number if bare else f"({number})"
    label = f'<span class="tag">{html.escape(label)}</span>'
    return f'<span class="equation"><span>{formula}</span>{label}</span>'


def _mathml(latex: str, display: str) -> str:
    unescaped = re.sub(r"\\.", "", latex)
    if unescaped.count("{") != unescaped.count("}"):
        raise ValueError("its braces do not match")
    for pattern, synonym in _SYNONYMS.items():
        latex = re.sub(pattern, synonym, latex)
    formula = convert_to_element(latex, display=display)
    for element in formula.iter():
        if element.get("minsize") and element.text:  # after \big, a delimiter is left as typed
            element.text = "".join(convert_to_element(element.text).itertext())
        if re.match(r"\\[a-zA-Z]", element.text or ""):
            raise ValueError(f"{element.text} is unknown")
        if len(element) != _PARTS.get(element.tag, len(element)):
            raise ValueError("an argument is missing")
        element.text = element.text and html.unescape(element.text)  # it writes "=" as "&#x3D;"
        _set_like_tex(element, display)
    return ElementTree.tostring(formula, encoding="unicode", short_empty_elements=False)


def _set_like_tex(element: ElementTree.Element, display: str) -> None:
    """Otherwise a ket's bar is a relation, "cos 2θ" one word, and a limit stands to the side."""
    if element.tag == "mo" and element.text in ("|", "/"):
        element.attrib.update(lspace="0", rspace="0")
        element.attrib.setdefault("stretchy", "true" if element.get("minsize") else "false")
    elif element.tag in ("mi", "mo") and re.fullmatch("[a-z]{2,}", element.text or ""):
        element.tag = "mo"
        element.attrib.update(lspace=_THIN, rspace=_THIN)
    elif element.tag == "mi" and element.text in ("±", "∓"):
        element.tag = "mo"
    elif element.tag == "msub" and display == "block" and element[0].text in _WITH_LIMITS:
        element.tag = "munder"
