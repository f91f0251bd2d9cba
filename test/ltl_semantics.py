"""LTL's semantics, written for clarity, and random formulas and words to try it on."""

from tlrrt_ros.logic.formula import TRUE, Formula, atom

ATOMS = A, B, C = tuple(atom("r", name) for name in "abc")


def holds(formula, word, loop, at=0):
    """On the lasso that goes back from the last letter to `loop`. A letter is a set of atoms."""

    def values(node):
        if not node.args:
            return [node == TRUE or node in letter for letter in word]
        rows = list(zip(*map(values, node.args)))
        return [_now(node.op, rows[i:] + rows[loop:i]) for i in range(len(word))]

    return values(formula)[at]


def _now(op, rows):
    """`rows` has the operands' values now and at each later letter."""
    now = rows[0]
    return {
        "!": lambda: not now[0],
        "&": lambda: all(now),
        "|": lambda: any(now),
        "->": lambda: not now[0] or now[1],
        "<->": lambda: now[0] == now[1],
        "G": lambda: all(row[0] for row in rows),
        "F": lambda: any(row[0] for row in rows),
        "U": lambda: next((b for a, b in rows if b or not a), False),
        "W": lambda: next((b for a, b in rows if b or not a), True),
        "R": lambda: next((b for a, b in rows if a or not b), True),
    }[op]()


def random_formula(rng, depth, atoms=ATOMS):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(atoms)
    op = rng.choice([*"!GFGF&|&|UWR", "->", "<->"])
    operands = (random_formula(rng, depth - 1, atoms) for _ in range(1 if op in "!GF" else 2))
    return Formula(op, tuple(operands))


def random_word(rng, length):
    return [set(rng.sample(ATOMS, rng.randint(0, 3))) for _ in range(length)]
