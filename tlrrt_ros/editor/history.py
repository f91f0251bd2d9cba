"""The texts that undo and redo go through."""

from __future__ import annotations

import time

MOST_CHARACTERS, MOST_STEPS = 50_000_000, 1_000  # that are kept
PAUSE = 2.0  # seconds after which more of the same is a step of its own


class History:
    def __init__(self, text: str) -> None:
        self._texts, self._at = [text], 0
        self._gesture, self._when = "", 0.0

    @property
    def text(self) -> str:
        return self._texts[self._at]

    def can_go(self, steps: int) -> bool:
        return 0 <= self._at + steps < len(self._texts)

    def go(self, steps: int) -> None:
        if self.can_go(steps):
            self._at, self._gesture = self._at + steps, ""

    def add(self, text: str, gesture: str = "") -> None:
        """Changes of one `gesture`, such as typing, are undone together."""
        if text == self.text:
            return
        now = time.monotonic()
        goes_on = bool(gesture) and gesture == self._gesture and now - self._when < PAUSE
        self._texts[self._at + 1 - goes_on :] = [text]
        while len(self._texts) > MOST_STEPS or sum(map(len, self._texts)) > MOST_CHARACTERS:
            del self._texts[0]
        self._at, self._gesture, self._when = len(self._texts) - 1, gesture, now

    def mark(self) -> None:
        """No later change is merged into the present text."""
        self._gesture = ""
