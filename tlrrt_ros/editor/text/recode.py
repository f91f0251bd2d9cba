"""A changed text as the bytes of its file, in that file's encoding and with its line ends."""

from __future__ import annotations

import codecs
import difflib
import re
from collections import Counter
from contextlib import suppress

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import WIDE, as_source, encoding_of, legacy_line

_LINE = re.compile(rb"([^\r\n]*)(\r\r\n|\r\n|\r|\n|\Z)")


def recoded(original: bytes, text: str) -> bytes:
    """Each line that has not changed keeps its bytes. A text that its file's code page cannot
    hold is saved as UTF-8.
    """
    encoding = encoding_of(original)
    with suppress(UnicodeError, LookupError, InputError):
        if encoding in WIDE:
            if not encoding.endswith(("le", "be")):
                big = original.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
                encoding += "-be" if big else "-le"
            data = _merged(original.decode(encoding).encode(), text, "utf-8")
            data = data.decode().encode(encoding)
        else:
            data = _merged(original, text, encoding)
        if as_source(data, "the mission", limits.MAX_YAML_BYTES).text == text:
            return data
    return text.encode(errors="replace")


def _merged(original: bytes, text: str, encoding: str) -> bytes:
    mark = codecs.BOM_UTF8 if original.startswith(codecs.BOM_UTF8) else b""
    old = _LINE.findall(original.removeprefix(mark))
    usual = Counter(end for _, end in old if end).most_common(1) or [(b"\n", 0)]
    known = [line.decode(encoding) if encoding else legacy_line(line) for line, _ in old]
    lines = text.split("\n")
    formerly = {
        new: row
        for _, a, a_end, b, b_end in difflib.SequenceMatcher(None, known, lines).get_opcodes()
        for row, new in zip(range(a, a_end), range(b, b_end))
    }
    pieces = [mark]
    for k, line in enumerate(lines):
        row = formerly.get(k)
        data, end = (b"", b"") if row is None else old[row]
        data = data if row is not None and known[row] == line else _encoded(line, encoding)
        pieces += data, (end or usual[0][0]) if k < len(lines) - 1 else b""
    return b"".join(pieces)


def _encoded(line: str, encoding: str) -> bytes:
    if not encoding:
        with suppress(UnicodeError):
            return line.encode("cp1252")
    return line.encode(encoding or "utf-8")
