"""The standard specification patterns, planned and driven at the nodes' default margin.

python -m benchmarks.patterns [REGEX] [--pace sync own] [--plan-only]

They are the property patterns of Dwyer, Avrunin and Corbett in each of their five scopes, and the
robot mission patterns of Menghi, Tsigkanos, Pelliccione, Ghezzi and Berger. Those that need *next*
are left out, or written with *until* where that means the same in continuous time. Each gets goals
that keep a plan from meeting it by doing nothing.
"""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Sequence

from tlrrt_ros import Mission, TlrrtError, parse_mission, plan, simulate
from tlrrt_ros.execution.sim.simulation import LAPS

ROUGH = {"noise": 0.005, "lag": 0.1, "stall_rate": 0.03}
SCOPES = "globally", "before", "after", "between", "until"
_TWICE = "(!P W (P W (!P W (P W G !P))))"
_TWICE_UNTIL = "((!P & !R) U (R | ((P & !R) U (R | ((!P & !R) U (R | ((P & !R) U (R | {}))))))))"
# P is what is asked for, S and T come before or after it, and Q and R open and close the scope.
DWYER = {
    "absence": (
        "G !P",
        "F R -> (!P U R)",
        "G(Q -> G !P)",
        "G((Q & !R & F R) -> (!P U R))",
        "G((Q & !R) -> (!P W R))",
    ),
    "existence": (
        "F P",
        "!R W (P & !R)",
        "G !Q | F(Q & F P)",
        "G((Q & !R) -> (!R W (P & !R)))",
        "G((Q & !R) -> (!R U (P & !R)))",
    ),
    "bounded existence": (
        _TWICE,
        "F R -> " + _TWICE_UNTIL.format("(!P U R)"),
        f"F Q -> (!Q U (Q & {_TWICE}))",
        "G((Q & F R) -> " + _TWICE_UNTIL.format("(!P U R)") + ")",
        "G(Q -> " + _TWICE_UNTIL.format("(!P W R) | G P") + ")",
    ),
    "universality": (
        "G P",
        "F R -> (P U R)",
        "G(Q -> G P)",
        "G((Q & !R & F R) -> (P U R))",
        "G((Q & !R) -> (P W R))",
    ),
    "precedence": (
        "!P W S",
        "F R -> (!P U (S | R))",
        "G !Q | F(Q & (!P W S))",
        "G((Q & !R & F R) -> (!P U (S | R)))",
        "G((Q & !R) -> (!P W (S | R)))",
    ),
    "response": (
        "G(P -> F S)",
        "F R -> ((P -> (!R U (S & !R))) U R)",
        "G(Q -> G(P -> F S))",
        "G((Q & !R & F R) -> ((P -> (!R U (S & !R))) U R))",
        "G((Q & !R) -> ((P -> (!R U (S & !R))) W R))",
    ),
}
# A, B and C are places of one robot, and P and S are as above.
MENGHI = {
    "visit": "F A & F B & F C",
    "sequenced visit": "F(A & F(B & F C))",
    "ordered visit": "F(A & F(B & F C)) & (!B U A) & (!C U B)",
    "strict ordered visit": "F(A & F(B & F C)) & (!B U A) & (!C U B)"
    " & (!A U (A & (A U (!A U B)))) & (!B U (B & (B U (!B U C))))",
    "fair visit": "F A & F B & G(A -> (A W (!A W B))) & G(B -> (B W (!B W A)))",
    "patrolling": "GF A & GF B & GF C",
    "sequenced patrolling": "GF(A & F(B & F C))",
    "ordered patrolling": "GF(A & F(B & F C)) & (!B U A) & (!C U B)"
    " & G(B -> (B U (!B U A))) & G(C -> (C U (!C U B)))",
    "strict ordered patrolling": "GF(A & F(B & F C)) & (!B U A) & (!C U B) & G(A -> (A U (!A U B)))"
    " & G(B -> (B U (!B U C))) & G(C -> (C U (!C U A))) & G(B -> (B U (!B U A)))",
    "fair patrolling": "GF A & GF B & G(A -> (A W (!A W B))) & G(B -> (B W (!B W A)))",
    "past avoidance": "(!A U S) & F A",
    "global avoidance": "G !B & F A & F C",
    "future avoidance": "G(S -> G !A) & F S & F A",
    "upper restricted avoidance": "!F(A & F(!A & F(A & F(!A & F A)))) & F(A & F(B & F A))",
    "lower restricted avoidance": "F(A & F(!A & F A))",
    "exact restricted avoidance": "!A U (A & (A U (!A & (!A U (A & (A U G !A))))))",
    "delayed reaction": "G(P -> F S) & GF P & GF !P",
    "wait": "(a.dock U S) & F A",
    "enter and stay": "F A & G(A -> G A)",
    "visit once": "F A & FG a.dock & G(A -> (A U G !A))",
    "no return before": "GF A & GF B & G(A -> (A U (!A U B)))",
    "hold until": "(!S U A) & G(A -> (A W S)) & FG a.dock",
}
WORDS = {"A": "a.shelf", "B": "a.bay", "C": "a.lab", "P": "a.shelf", "S": "b.lab"}
WORDS |= {"Q": "b.bay", "R": "b.hall"}


def tasks() -> dict[str, str]:
    found = dict(MENGHI)
    for name, forms in DWYER.items():
        for scope, form in zip(SCOPES, forms):
            opened = {"globally": "true", "before": "F R", "after": "F Q"}.get(scope, "F(Q & F R)")
            goal = "F S" if name in ("precedence", "response") else "true"
            never = name == "absence" and scope == "globally"
            found[f"{name}, {scope}"] = f"({form}) & {opened} & {goal} & F {'B' if never else 'P'}"
    for scope in SCOPES[:2]:  # these ask for P from the start
        found[f"universality, {scope}"] = found[f"universality, {scope}"].replace("P", "a.dock") + (
            " & F B" if scope == "before" else " & F S"
        )
    # R is also an operator, but these never use it as one.
    return {name: re.sub(r"\b[ABCPQRS]\b", lambda m: WORDS[m[0]], x) for name, x in found.items()}


def mission_of(task: str, drive: str = "differential") -> Mission:
    body = {"radius": 0.2, "drive": drive, "max_speed": 1.0, "max_turn_rate": 3.0}
    return parse_mission(
        {
            "workspace": {
                "bounds": [[0, 0], [7, 5]],
                "obstacles": [{"box": [[3.2, 0], [3.8, 1.5]]}],
            },
            "regions": {
                "dock": {"box": [[0, 0], [1.8, 1.5]]},
                "shelf": {"box": [[5.5, 0.5], [6.7, 1.7]]},
                "bay": {"polygon": [[0.3, 3.4], [2, 3.2], [1.7, 4.7], [0.3, 4.7]]},
                "lab": {"center": [5.8, 4], "radius": 0.7},
                "hall": {"box": [[2.9, 3.6], [4.1, 5]]},
            },
            "robots": {"a": {"start": [0.6, 0.6], **body}, "b": {"start": [1.3, 1.1], **body}},
            "task": task,
            "planner": {"margin": 0.05},
        }
    )


def trial(task: str, paces: Sequence[str], seed: int = 0) -> list[str]:
    """What goes wrong. Without `paces` it is only planned."""
    mission, faults = mission_of(task, ("differential", "holonomic")[seed % 2]), []
    try:
        plan(mission, first=True, seed=seed, time_limit=3)
        for pace in paces:
            run = simulate(mission, pace=pace, seed=seed, time_limit=1, **ROUGH)
            unfinished = run.state != "done" and run.laps < LAPS
            faults += [
                f"{pace}: {x}" for x in [*run.faults, *([run.message] if unfinished else [])]
            ]
    except TlrrtError as error:
        faults.append(str(error))
    return faults


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="?", default="", type=re.compile, help="only these patterns")
    parser.add_argument("--pace", nargs="+", choices=("sync", "own"), default=["sync", "own"])
    parser.add_argument("--plan-only", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="an odd one has holonomic robots")
    args, failed = parser.parse_args(words), 0
    chosen = {name: task for name, task in tasks().items() if args.names.search(name)}
    for name, task in chosen.items():
        if faults := trial(task, [] if args.plan_only else args.pace, args.seed):
            print(f"{name}: {'; '.join(faults)}"[:500], file=sys.stderr, flush=True)
            failed += 1
    print(f"{len(chosen) - failed} of {len(chosen)} patterns pass.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
