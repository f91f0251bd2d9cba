"""The words of a formula, in each spelling that papers and other tools use."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container, Iterator
from typing import NamedTuple

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import quoted
from tlrrt_ros.files.value import Value, key_name


class Token(NamedTuple):
    kind: (
        str  # an operator as `Formula` has it, a bracket, `true`, `false`, `name`, `team` or `each`
    )
    start: int
    end: int


def _table(spellings: dict[str, str]) -> dict[str, str]:
    return {word: kind for kind, words in spellings.items() for word in words.split()}


_SYMBOLS = _table(
    {
        "!": "! ~ ¬ ∼ ￢",
        "G": "[] □ ◻ ☐ ⬜ ▢ ◽ ▫",
        "F": "<> ◇ ◊ ⋄ ♢ ♦ ◆ ⬦ ⟡",
        "X": "○ ◯ ◦",
        "&": "& && ∧ ⋀ /\\",
        "|": "| || ∨ ⋁ \\/",
        "->": "-> --> => ==> → ⟶ ⇒ ⟹ −> –>",
        "<->": "<-> <--> <=> <==> ↔ ⟷ ⇔ ⟺",
        "true": "⊤",
        "false": "⊥",
        "(": "( [",
        ")": ") ]",
    }
)
_LATEX = _table(
    {
        "!": "neg lnot",
        "G": "square Box",
        "F": "Diamond diamond diamondsuit lozenge",
        "X": "bigcirc circ",
        "&": "wedge land",
        "|": "vee lor",
        "->": "to rightarrow Rightarrow longrightarrow Longrightarrow implies",
        "<->": "leftrightarrow Leftrightarrow Longleftrightarrow iff",
        "true": "top",
        "false": "bot",
        "": "left right big Big quad",
    }
)
_LETTERS = _table({"U": "U", "W": "W", "R": "R V", "true": "true 1", "false": "false 0"})
_WORDS = _table(  # in any letter case
    {
        "!": "not",
        "G": "always globally",
        "F": "eventually finally",
        "X": "next",
        "U": "until",
        "W": "unless weak_until",
        "R": "release releases",
        "&": "and",
        "|": "or",
        "->": "implies",
        "<->": "iff",
        "true": "true",
        "false": "false",
    }
)
_RESERVED = {"always", "eventually", "until", "and", "or", "not"}

_WIDE_SYMBOLS = "".join(symbol[0] for symbol in _SYMBOLS if not symbol.isascii())
_LETTER = rf"[^\s\x00-/:-@\[-^`{{-\x7f{_WIDE_SYMBOLS}]"  # marks too, which \w lacks
_WORD = rf"{_LETTER}+(?:[.-]{_LETTER}+)*\.?"
# Both are sequences that mean nothing else, so their words stay free for definitions.
_TEAM = rf"(?:any|all|at_least|at_most)\s*\([^()]*\)\.(?:{_WORD})?"
_QUANTIFIER = rf"(?:some|each)\s+{_WORD}\s+in\s+{_WORD}"
_TOKEN = re.compile(
    r"(?P<bound>[\[{] *\d[\d. ]*[,:.][^\]}\n]{0,20}[\]})]|<= *\d+)"
    r"|(?P<box>\[ \]|< >)"
    rf"|(?P<symbol>{'|'.join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))})"
    r"|\\(?:math[a-z]+|text[a-z]*) ?\{(?P<styled>\w+)\}"
    r"|\\(?P<latex>[A-Za-z]+)"
    r"|(?P<space>\\[ ,;]|\$)"
    rf"|(?P<team>{_TEAM})"
    rf"|(?P<each>{_QUANTIFIER})"
    rf'|(?P<word>{_WORD}|"{_WORD}")'
    r"|\S"
)
_NAME = re.compile(rf"(?P<word>{_WORD})")
_UNSEEN = re.compile("[\u200b-\u200f\u2060\ufe0e\ufe0f\ufeff]")

_NO_NEXT = (
    "the 'next' operator is not supported, because motion in continuous time has no next step",
    "Use F for 'later', or U for 'until then'.",
)
_ADVICE = {
    "^": "It is 'and' to some tools and 'xor' to others. Write a & b, or !(a <-> b).",
    **dict.fromkeys(",;+*", "Join parts with & (and) or | (or)."),
    **dict.fromkeys("{}", "Group with round brackets."),
    **dict.fromkeys(
        "\"'“”‘’`", "Leave out the quotes, or put plain ones around the whole formula."
    ),
    **dict.fromkeys("-=<>", "Write ! for not, -> for implies and <-> for if and only if."),
    "#": "Comments can stand in a formula only in a YAML block that begins with 'task: |'.",
    "?": "Was a symbol lost when the file was saved? Save it as UTF-8.",
    ".": "An atom is robot.region, with no space.",
    ":": "Is a key indented as if it were part of the formula?",
}


def is_name(text: str) -> bool:
    """Whether `text` can be one side of `robot.region`: letters, digits, _ and inner hyphens."""
    return bool(re.fullmatch(_WORD, text)) and f"_{text}".replace("-", "_").isidentifier()


def is_reserved(word: str) -> bool:
    """Whether `word` is an operator even if a definition has that name."""
    return word in _LETTERS or word in _RESERVED or not word.strip("GF")


def blanked(text: str) -> str:
    """`text` with spaces for the invisible characters that pasting brings along."""
    return _UNSEEN.sub(" ", text)


def name_at(text: str, token: Token) -> str:
    return key_name(text[token.start : token.end].strip('"'))


def tokens(value: Value, text: str, definitions: Container[str]) -> Iterator[Token]:
    """The tokens of `text`, which is `value`'s text after `blanked`."""
    end = 0
    while match := _TOKEN.search(text, end):
        if match.lastgroup == "each" and _word_operators(match[0].split()[1], definitions):
            match = _NAME.match(text, match.start()) or match  # as in `some U in U x`
        group, (start, end) = match.lastgroup, match.span()
        kinds: list[str]
        if group in ("team", "each"):
            kinds = [group]
        elif group == "symbol":
            kinds = [_SYMBOLS[match[0]]]
        elif group == "box":
            kinds = [_SYMBOLS[match[0].replace(" ", "")]]
        elif group == "word":
            kinds = _word(value, match, definitions)
        elif group == "styled" and (kinds := _operators(match[group])):
            pass
        elif group == "latex" and match[group] in _LATEX:
            kinds = _LATEX[match[group]].split()
        elif group == "space":
            kinds = []
        elif group == "bound":
            raise value.within(start, end).error(
                "time bounds are not supported", "A task says in what order, but not how soon."
            )
        else:
            raise _stray(value, match[0], start)
        if "X" in kinds:
            raise value.within(start, end).error(*_NO_NEXT)
        run = len(kinds) == end - start  # of G and F, each with a place of its own
        for index, kind in enumerate(kinds):
            yield Token(kind, start + index * run, start + index + 1 if run else end)


def _operators(word: str) -> list[str]:
    word = unicodedata.normalize("NFKC", word)  # a paper's script or bold letters
    if not word.strip("GFX"):
        return list(word)
    kind = _LETTERS.get(word) or _WORDS.get(word.lower())
    return [kind] if kind else []


def _word(value: Value, match: re.Match[str], definitions: Container[str]) -> list[str]:
    word = match[0]
    if not word.isascii():
        for index, char in enumerate(word):
            if char not in '.-"' and not f"_{char}".isidentifier():
                raise _stray(value, char, match.start() + index)
    return _word_operators(word, definitions) or ["name"]


def _word_operators(word: str, definitions: Container[str]) -> list[str]:
    if "." in word or (key_name(word) in definitions and not is_reserved(word)):
        return []
    return _operators(word)


def _stray(value: Value, found: str, start: int) -> InputError:
    return value.within(start, start + len(found)).error(
        f"{quoted(found)} cannot stand in a formula",
        _ADVICE.get(found, "The operators are ! & | -> <-> G F U W R."),
    )
