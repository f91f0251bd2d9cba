"""How a search ended, as a code and in words that every topic and reply shares."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from enum import IntEnum
from typing import TypeVar

from tlrrt_ros.errors import CancelledError, ImpossibleError, InputError, NoPlanError, TlrrtError
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.words import describe

Outcome = Plan | TlrrtError
_T = TypeVar("_T")


class Code(IntEnum):
    """As in tlrrt_interfaces. The first four are also the command line's exit statuses."""

    SUCCESS = 0
    TIMEOUT = 1
    BAD_REQUEST = 2
    IMPOSSIBLE = 3
    CANCELLED = 4
    FAULT = 5


KINDS: dict[Code, type] = {
    Code.SUCCESS: Plan,
    Code.CANCELLED: CancelledError,  # before NoPlanError, of which it is a kind
    Code.TIMEOUT: NoPlanError,
    Code.BAD_REQUEST: InputError,
    Code.IMPOSSIBLE: ImpossibleError,
    Code.FAULT: TlrrtError,
}


def code_of(outcome: Outcome) -> Code:
    return next(code for code, kind in KINDS.items() if isinstance(outcome, kind))


def summary(outcome: Outcome) -> str:
    return outcome.summary if isinstance(outcome, Plan) else str(outcome)


def guarded(node: BaseNode, search: Callable[[], _T]) -> _T | TlrrtError:
    """What `search` returns or raises, so that whoever waits for it gets an answer."""
    try:
        return search()
    except TlrrtError as error:
        return error
    except Exception as error:
        node.get_logger().error(traceback.format_exc())
        return TlrrtError(describe(error))
