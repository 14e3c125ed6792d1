"""Splits a rule into tokens. A component's name may hold spaces, digits, signs and keywords."""

import re
from collections.abc import Collection, Iterator

from lark import Token

from up_schema.catalogue import POINT_NAMES
from up_schema.diagnostics import quoted


class RuleError(ValueError):
    """A rule cannot be understood. The message ends with the remedy."""


_KEYWORDS = {"if": "IF", "elseif": "ELSEIF", "elif": "ELSEIF", "else": "ELSE", "and": "AND", "or": "OR", "not": "_NOT"}
# Signs as word processors write them.
_PLAIN = {"\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "<>": "!=", "\u2212": "-", "\u2013": "-", "\u00d7": "*"}
_TOKEN = re.compile(
    r"""(?P<ELSEIF>(?i:else\ if)\b)
      | (?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?!\w))
      | (?P<FUNCTION>(?i:min|max|abs)(?=\ ?\())
      | (?P<WORD>\w+)
      | ["\u201c](?P<NAME>[^"\u201d]+)["\u201d]
      | (?P<COMPARE><>|[<>=!]=|[<>\u2264\u2265\u2260])
      | (?P<ASSIGN>[+-]?=)
      | (?P<SIGN>[-+\u2212\u2013])
      | (?P<TIMES>[*/\u00d7])
      | (?P<_OPEN>\() | (?P<_CLOSE>\)) | (?P<_COMMA>,) | (?P<_SEMICOLON>;)""",
    re.VERBOSE,
)
_INSTEAD = {"&": "Write 'and'.", "|": "Write 'or'.", "!": "Write 'not'.", ".": "Put a space after a name."}
_NEXT_WORD = re.compile(r" ([^\W\d]\w*)")


class Tokenizer:
    """Splits the rules of an instance into tokens, given the names of its components."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        self._lengths = sorted({len(name) for name in names}, reverse=True)

    def _name_at(self, text: str, position: int) -> str:
        """Return the longest component name that starts here and is followed by a sensor or an actuator.

        Failing that, return the longest that is followed by another word, which may be a misspelt sensor, or else "".
        """
        misspelt = ""
        for length in self._lengths:
            name = text[position : position + length]
            if name in self._names and (word := _NEXT_WORD.match(text, position + length)):
                if word[1] in POINT_NAMES:
                    return name
                if not misspelt and _KEYWORDS.keys().isdisjoint((name.lower(), word[1].lower())):
                    misspelt = name
        return misspelt

    def tokens(self, text: str) -> Iterator[Token]:
        """Yield the tokens of a text that `clean` has tidied. A component's name is never followed by another."""
        position, after_name = 0, False
        while position < len(text):
            if text[position] == " ":
                position += 1
            elif not after_name and (name := self._name_at(text, position)):
                yield Token("NAME", name, position)
                position, after_name = position + len(name), True
            elif found := _TOKEN.match(text, position):
                yield _token(str(found.lastgroup), found[str(found.lastgroup)], position)
                position, after_name = found.end(), found.lastgroup == "NAME"
            else:
                remedy = _INSTEAD.get(text[position], "Remove it.")
                raise RuleError(
                    f"{quoted(text[position])} in {quoted(text[position:], 20)} means nothing here. {remedy}"
                )


def _token(kind: str, value: str, position: int) -> Token:
    if kind == "FUNCTION" or (kind == "WORD" and value.lower() in _KEYWORDS):
        return Token(_KEYWORDS.get(value.lower(), kind), value.lower(), position)
    return Token(kind, value if kind == "NAME" else _PLAIN.get(value, value), position)
