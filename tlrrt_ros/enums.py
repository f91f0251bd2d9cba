"""Enumerations whose members are also their text."""

from enum import Enum


class TextEnum(str, Enum):
    """Equals and prints as its value, like Python 3.11's StrEnum."""

    def __str__(self) -> str:
        return self.value
