r"""Turn a label or a cell into text that reads well without typesetting: $\beta_{v}$ is beta_v.

Greek letters are spelt out, as they are in the names of parameters.
"""

import re

#: By Pandoc's rule for dollar signs, under which "$5 to $10" holds no mathematics.
_MATHEMATICS = re.compile(r"(?<!\\)\$(?=\S)([^$]*[^$\s\\])\$(?!\d)")
#: Commands that set a font, a size or a space.
_LAYOUT = re.compile(r"\\(math[a-z]+|text[a-z]*|operatorname|displaystyle|left|right)(?![a-z])")
_SPACE = re.compile(r"\\[,;:! ]")
#: Between a letter or digit and a command, where a space must take the place of the backslash.
_BEFORE_A_COMMAND = re.compile(r"(?<=[A-Za-z0-9])(?=\\[A-Za-z])")
_COMMAND = re.compile(r"\\(?P<name>[A-Za-z]+)")
_SIGNS = {"cdot": "*", "times": "*", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">="}
_INNERMOST_FRACTION = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}")
#: Braces with no others inside, which are not those of a fraction.
_INNERMOST_GROUP = re.compile(r"(?<!\\frac)(?<!\})\{([^{}]*)\}")
_LINK = re.compile(r"\[(?P<words>[^\]]+)\]\((?P<address>[^)\s]+)\)")


def without_latex(text: str) -> str:
    """The text on one line, with its mathematics as one would type it."""
    plain = _MATHEMATICS.sub(lambda found: _typed(found[1]), text)
    return " ".join(plain.replace(r"\$", "$").split())


def without_markdown(text: str) -> str:
    """The text with each link's address in brackets after it, and without escapes or backticks."""
    unlinked = _LINK.sub(r"\g<words> (\g<address>)", text)
    return unlinked.replace(r"\*", "*").replace("`", "")


def _typed(latex: str) -> str:
    text = _LAYOUT.sub("", _SPACE.sub(" ", latex))
    previous = None
    while text != previous:  # From the innermost braces outwards.
        previous = text
        text = _INNERMOST_GROUP.sub(lambda group: _as_one_term(group[1]), text)
        text = _INNERMOST_FRACTION.sub(_with_a_slash, text)
    text = _BEFORE_A_COMMAND.sub(" ", text)
    return _COMMAND.sub(_spelt_out, text).replace(r"\%", "%")


def _with_a_slash(fraction: re.Match[str]) -> str:
    return f"({_as_one_term(fraction[1])}/{_as_one_term(fraction[2])})"


def _as_one_term(text: str) -> str:
    return text if re.fullmatch(r"\\?[\w.]*|\*", text) else f"({text})"


def _spelt_out(command: re.Match[str]) -> str:
    return _SIGNS.get(command["name"], command["name"])
