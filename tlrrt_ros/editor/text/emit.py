"""Values as YAML, which our reader and any other read alike."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import yaml

_WORD = re.compile(r"[\w./~][\w./~-]*(?: [\w./~-]+)*")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_FORMULA = re.compile(r"[\w(][^:#\n]*(?<! )")  # on a line of its own
_UNPRINTABLE = re.compile("[\x7f-\xa0\u2000-\u200a\u2028\u2029\u202f\u3000\ufeff\ud800-\udfff]")


def flow(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name(key)}: {flow(x)}" for key, x in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, float):
        return np.format_float_positional(value + 0.0, trim="-")
    if not isinstance(value, str):
        return json.dumps(value)
    # Our reader keeps every scalar as text, so one that was read so is written back the same.
    return value if _NUMBER.fullmatch(value) or value in ("true", "false") else name(value)


def name(text: str) -> str:
    return text if _WORD.fullmatch(text) and _stays_text(text) else quoted(text)


def line(text: str) -> str:
    """A formula that stands alone after its key."""
    safe = _FORMULA.fullmatch(text) and text.isprintable() and _stays_text(text)
    return text if safe else quoted(text)


def quoted(text: str) -> str:
    if text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    written = json.dumps(text, ensure_ascii=False)
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", written)


def _stays_text(text: str) -> bool:
    resolved = yaml.resolver.Resolver().resolve(yaml.ScalarNode, text, (True, False))
    return str(resolved).endswith(":str")
