"""Text for ROS messages and logs."""

from __future__ import annotations

from tlrrt_ros.errors import TlrrtError


def describe(error: BaseException) -> str:
    """The words for an error: the library's own, as they are."""
    if isinstance(error, TlrrtError):
        return str(error)
    return f"internal error: {type(error).__name__}: {error}"


def sendable(text: str) -> str:
    """Without NUL, which ends a ROS string, or a lone surrogate, which aborts the process."""
    return text.encode(errors="replace").decode().replace("\0", " ")
