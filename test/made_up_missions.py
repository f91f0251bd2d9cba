"""Solvable missions of the kinds that a naive planner gets wrong, by name."""

from sketch import box, disc, sketch, team


def _door(width=1.0):
    """A wall across a floor of 10 by 6, with a door at (5, 3)."""
    return [box(4.5, 0, 5.5, 3 - width / 2), box(4.5, 3 + width / 2, 5.5, 6)]


def _swap(one, other):
    return f"GF(a.{other} & b.{one}) & GF(a.{one} & b.{other})"


_ENDS = {"west": box(0, 0, 1, 1), "east": box(9, 0, 10, 1)}
_BAY = [box(0, 1, 7, 2), box(8, 1, 10, 2)]
_TEE = [box(0, 1, 4.5, 5), box(5.5, 1, 10, 5)]
_SIDES = {"west": box(0, 0, 2, 6), "east": box(8, 0, 10, 6), "door": box(4, 2, 6, 4)}
_PAIR = team(a=(0.5, 0.5), b=(9.5, 0.5))

TIGHT = {
    "bay_off_centre": sketch((10, 2), _BAY, _ENDS, _PAIR, _swap("west", "east")),
    "bay_behind_both": sketch(
        (10, 2), _BAY, _ENDS | {"middle": box(3, 0, 4, 1)},
        team(a=(1.5, 0.5), b=(2.5, 0.5)), "FG(a.middle & b.west)",
    ),
    "bay_for_the_small_one": sketch(
        (10, 2), [box(0, 1, 4, 2), box(4.6, 1, 10, 2)], _ENDS,
        team([0.45, 0.2], a=(0.5, 0.5), b=(9.5, 0.5)), _swap("west", "east"),
    ),
    "tee_swap": sketch((10, 5), _TEE, _ENDS, _PAIR, _swap("west", "east")),
    "tee_rotation": sketch(
        (10, 5), _TEE, _ENDS | {"north": box(4.5, 4, 5.5, 5)},
        _PAIR | team(c=(5, 4.5)), "F(a.east & b.north & c.west)",
    ),
    "two_against_two": sketch(
        (10, 5), _TEE, {"west": box(0, 0, 2, 1), "east": box(8, 0, 10, 1)},
        _PAIR | team(c=(1.5, 0.5), d=(8.5, 0.5)), "F(a.east & c.east & b.west & d.west)",
    ),
    "three_parked_in_a_corridor": sketch(
        (12, 5), [box(3, 0, 9, 2), box(3, 3, 9, 5)], {"goal": disc(11, 2.5, 0.5)},
        team(a=(1, 2.5), p=(4, 2.5), q=(6, 2.5), r=(8, 2.5)), "F a.goal",
    ),
    "parked_on_the_goal": sketch(
        (10, 6), _door(), {"goal": disc(9, 3, 0.2)}, team(a=(1, 3), p=(9, 3)), "FG a.goal"
    ),
    "parked_in_a_dead_end": sketch(
        (10, 5), [box(5, 0, 10, 2), box(5, 3, 10, 5)], {"goal": box(9.2, 2, 10, 3)},
        team(a=(1, 2.5), p=(7, 2.5), q=(9.5, 2.5)), "F a.goal",
    ),
    "parked_and_must_return": sketch(
        (10, 6), _door(), _SIDES | {"post": disc(5, 3, 0.2)}, team(a=(1, 3), p=(5, 3)),
        "GF a.east & GF a.west & GF p.post",
    ),
    "one_at_a_time": sketch(
        (10, 6), _door(2), _SIDES, team(a=(1, 1), b=(1, 3), c=(1, 5)),
        "GF all.east & GF all.west & G !(a.door & b.door | a.door & c.door | b.door & c.door)",
    ),
    "crossing_at_a_door": sketch(
        (10, 6), _door(0.8), _SIDES, team(a=(1, 2), c=(1, 4), b=(9, 2), d=(9, 4)),
        "GF(a.east & c.east & b.west & d.west) & GF(a.west & c.west & b.east & d.east)",
    ),
    "one_charger_for_four": sketch(
        (6, 6), [], {"plug": disc(3, 3, 0.2)}, team(a=(1, 1), b=(5, 1), c=(5, 5), d=(1, 5)),
        "GF a.plug & GF b.plug & GF c.plug & GF d.plug",
    ),
    "escort_by_two": sketch(
        (10, 6), _door(2), _SIDES, team(a=(1, 1), b=(1, 3), c=(1, 5)),
        "GF a.east & GF a.west & G(a.door -> b.door & c.door)",
    ),
    "hold_the_switch": sketch(
        (10, 6), _door(), _SIDES | {"near": disc(1, 5, 0.4), "far": disc(7, 5, 0.4)},
        team(a=(1, 1), b=(2, 1)), "F all.east & G(any.door -> any.near | any.far)",
    ),
    "leapfrog": sketch(
        (10, 4), [], {f"z{i}": box(2 * i, 0, 2 * i + 3, 4) for i in range(4)},
        team(a=(1, 1), b=(1, 3)), "F(a.z3 & !a.z2) & G(all.z0 | all.z1 | all.z2 | all.z3)",
    ),
    "snug_door": sketch((10, 6), _door(0.62), _SIDES, team(a=(1, 1)), "GF a.east & GF a.west"),
    "zigzag": sketch(
        (10, 6), [box(x, 0.7 * (x % 2), x + 0.2, 5.3 + 0.7 * (x % 2)) for x in range(2, 9)],
        {"goal": disc(9.5, 3, 0.3)}, team(0.25, a=(1, 3)), "F a.goal",
    ),
    "full_room": sketch(
        (10, 6), _door(), {"pen": box(8, 2, 9, 3)},
        team(a=(1, 1), b=(1, 2), c=(1, 3), d=(1, 4)), "FG all.pen",
    ),
    "ten_against_ten": sketch(
        (10, 6), _door(0.8), {"west": box(0, 0, 3, 6), "east": box(7, 0, 10, 6)},
        team(**{f"{side}{i}": (x + 0.9 * (i // 5), 0.8 + 1.1 * (i % 5))
                for side, x in [("w", 0.6), ("e", 8.5)] for i in range(10)}),
        "F(" + " & ".join(f"w{i}.east & e{i}.west" for i in range(10)) + ")",
    ),
    "small_window": sketch(
        (20, 20, 10), [box(10, 0, 0, 10.2, 20, 4), box(10, 0, 4.5, 10.2, 20, 10),
                       box(10, 0, 0, 10.2, 7, 10), box(10, 7.5, 0, 10.2, 20, 10)],
        {"west": disc(1, 1, 1, 0.2), "east": disc(18, 18, 8, 0.2)},
        team(0.2, a=(1, 1, 1), b=(18, 18, 8)), _swap("west", "east"),
    ),
    "shaft": sketch(
        (6, 3, 3), [box(2, 0, 0, 4, 3, 1), box(2, 0, 1.7, 4, 3, 3), box(2, 0, 0, 4, 1, 3),
                    box(2, 1.7, 0, 4, 3, 3)],
        {"west": disc(1, 1.5, 1.5, 0.5), "east": disc(5, 1.5, 1.5, 0.5)},
        team(0.25, a=(1, 1.5, 1.5), b=(5, 1.5, 1.5)), _swap("west", "east"),
    ),
}  # fmt: skip

_PLACES = {
    "home": box(0, 0, 2, 2),
    "p": disc(1, 5, 0.5),
    "q": {"polygon": [[7, 0.5], [9.5, 0.5], [9.5, 2.5], [9, 2.5], [9, 1], [7, 1]]},
    "r": {
        "polygon": [[7, 3.5], [9.5, 3.5], [9.5, 5.5], [7, 5.5]],
        "holes": [[[7.4, 3.9], [9.1, 3.9], [9.1, 5.1], [7.4, 5.1]]],
    },
    "core": disc(8.2, 4.5, 0.3),  # in the hole of r
    "rug": box(2.5, 1, 3.5, 6),
    "door": box(4, 2, 6, 4),
    "east": box(5, 0, 10, 6),
    "wall": box(4.6, 0, 5.4, 1),  # inside an obstacle
}


def flat(task, radius=0.25, **more):
    """Three robots in two rooms with regions of every shape. a and b start in `home`."""
    robots = team(radius, a=(0.6, 0.6), b=(1.5, 1.5), c=(3, 0.5))
    return sketch((10, 6), _door(), _PLACES, robots, task, **more)


PATTERNS = {
    "nothing": flat("true"),
    "done_already": flat("F a.home & G !b.p"),
    "sequence": flat("F(a.q & F(a.p & F(a.r & F a.home)))"),
    "strict_order": flat("(!a.p U a.q) & (!a.q U a.core) & F a.p"),
    "stay_until": flat("(a.home U b.q) & F a.p"),
    "weak_until": flat("(!a.east W b.p) & F a.q"),
    "release": flat("(b.p R !a.door) & F a.q"),
    "response": flat("GF a.p & GF !a.p & G(a.p -> F b.q) & G(b.q -> F b.home)"),
    "pick_and_drop": flat("GF a.q & G(a.q -> (!a.r U a.home)) & GF a.r"),
    "persistence": flat("F a.q & FG a.p & FG b.core"),
    "avoidance": flat("G !a.rug & GF a.q & GF a.p"),
    "avoid_from_then_on": flat("F(a.q & G !a.rug) & GF a.p & F a.rug"),
    "mutual_exclusion": flat("GF a.q & GF b.core & G !(a.east & b.east)"),
    "choice": flat("F a.wall | (GF a.p & GF a.core)"),
    "exclusive_choice": flat("(F a.p <-> !F b.p) & F b.q"),
    "condition_on_the_start": flat("(a.home -> F a.q) & (c.home -> F c.wall)"),
    "fairness": flat("(GF a.p -> GF b.q) & GF a.p & GF b.home"),
    "leave": flat("FG !any.home"),
    "come_and_go": flat("GF a.home & GF !a.home"),
    "overlap": flat("F(a.door & a.east) & F(b.door & !b.east)"),
    "same_side": flat("G(a.p -> b.q) & G(b.r -> c.p) & F a.p & F b.core"),
    "ring_is_never_left": flat("F(a.r & (a.r U a.core | G a.r))"),
    "first_arrival": flat("!a.q U (a.q & b.p)", planner={"margin": 0.05}),
    "first_arrival_if_any": flat("(!a.q W (a.q & b.p)) & F a.q", planner={"margin": 0.05}),
    "goal_on_a_seam": flat("F(a.rug & a.strip)")
    | {"regions": _PLACES | {"strip": box(3.5, 1, 4, 2)}},
    # Accepting states that the robots can reach and cannot cycle through.
    "cycle_behind_a_wall": flat("(F a.p & GF a.wall) | (GF a.q & GF a.core)"),
    "cycle_cut_by_a_promise": flat("GF a.p & GF a.q & (FG !a.door | GF b.core)"),
    "trap_on_the_way": flat("G(a.rug -> G !a.door) & GF a.q & GF a.p"),
    "trap_at_the_goal": flat("GF any.p & G(a.p -> G a.p) & G(b.p -> G b.p) & GF a.q & GF b.q"),
}

ANY_AND_ALL = {
    "three_places_at_once": flat("F(any.p & any.q & any.core)"),
    "only_the_small_one_fits": sketch(
        (10, 6), _door(0.7), _SIDES, team([0.4, 0.2, 0.4], a=(3.5, 3), b=(0.5, 0.5), c=(3, 5)),
        "GF any.east & GF all.west",
    ),
    "always_somebody_home": flat("G any.home & F a.q & F b.q & F c.q"),
    "never_all": flat("G !all.east & GF a.q & GF b.r & GF c.core"),
    "the_near_one_is_needed": flat("F(any.p & b.q) & G a.home"),
    "thirty_robots": sketch(
        (20, 20), [box(8, 8, 12, 12)],
        {f"s{i}": disc(2 + 3 * i, 17, 0.6) for i in range(6)} | {"pit": disc(4, 10, 2)},
        team(0.2, **{f"r{i}": (1 + i % 15, 1 + i // 15) for i in range(30)}),
        "F(any.s0 & any.s1 & any.s2) & GF any.s3 & GF(any.s4 & !any.s3) & F any.s5 & G !any.pit",
    ),
}  # fmt: skip


def _hall(robots, parts):
    stations = {f"s{i}": disc(1.5 + 2.4 * (i % 8), 3 + 3 * (i // 8), 0.4) for i in range(40)}
    shelves = [box(2, 4 + 3 * row, 17, 4.6 + 3 * row) for row in range(4)]
    starts = {f"r{i}": (1 + 0.9 * i, 1) for i in range(robots)}
    return sketch((20, 17), shelves, stations, team(0.2, **starts), " & ".join(parts))


def _in_turn(stations):
    return "".join(f"F(r0.s{i} & " for i in stations) + "true" + ")" * len(stations)


WIDE = {
    "tour": _hall(1, (f"F r0.s{i}" for i in range(30))),
    "patrol": _hall(1, (f"GF r0.s{i}" for i in range(0, 40, 2))),
    "fleet": _hall(20, (f"GF r{i % 20}.s{7 * i % 40}" for i in range(40))),
    "shared_tour": _hall(5, (f"F any.s{i}" for i in range(25))),
    "deliveries": _hall(4, (f"F(r{i % 4}.s{i} & F r{i % 4}.s{39 - i})" for i in range(16))),
    "ordered_tour": _hall(1, (f"(!r0.s{3 * i + 3} U r0.s{3 * i})" for i in range(12))),
    "responses": _hall(
        6, (f"GF r{i % 6}.s{i} & G(r{i % 6}.s{i} -> F r{i % 6}.s{i + 20})" for i in range(12))
    ),
    "fair_patrols": _hall(
        3, ["GF r0.s0 & GF r1.s1",
            *(f"(GF r{i % 3}.s{i} -> GF r{(i + 1) % 3}.s{39 - i})" for i in range(10))],
    ),
    "twelve_posts": _hall(12, ["F(" + " & ".join(f"any.s{3 * i}" for i in range(12)) + ")"]),
    "long_sequence": _hall(1, [_in_turn([7 * i % 40 for i in range(20)])]),
    "long_round": _hall(1, ["G" + _in_turn(range(0, 39, 3))]),
    "tour_on_call": _hall(
        2, ["F r1.s39", "G(r1.s39 -> " + " & ".join(f"F r0.s{i}" for i in range(16)) + ")"]
    ),
    "either_tour": _hall(
        1, [" | ".join(" & ".join(f"F r0.s{i}" for i in range(k, k + 14)) for k in (0, 20))]
    ),
}  # fmt: skip


def _from(task, margin=0.0, radius=0.3, **starts):
    regions = _SIDES | {"pad": disc(2, 5, 0.5), "strip": box(2, 0, 3, 2)}
    return sketch(
        (10, 6), _door(), regions, team(radius, **starts), task, planner={"margin": margin}
    )


STARTS = {
    "on_a_border_to_stay": _from("G a.west & F a.pad", a=(2, 3)),
    "on_a_border_to_leave": _from("a.west & FG !a.west", a=(2, 3)),
    "on_a_circle": _from("a.pad & GF a.east", a=(2.5, 5)),
    "on_two_borders": _from("a.west & a.strip & (a.strip U !a.west) & F a.east", a=(2, 1)),
    "against_a_wall": _from("F a.east", radius=0.25, a=(4.25, 1)),
    "in_a_corner": _from("F a.east", radius=0.25, a=(0.25, 0.25)),
    "touching_each_other": _from("F all.east", radius=0.25, a=(1, 1), b=(1.5, 1), c=(1, 1.5)),
    "within_the_margin_of_a_wall": _from("F a.east", 0.1, a=(4.18, 1)),
    "within_the_margin_of_a_corner": _from("F a.east", 0.1, a=(0.31, 0.31), idle=(4.18, 5.68)),
    "within_the_margin_of_a_robot": _from("F all.east", 0.1, a=(1, 1), b=(1.62, 1)),
    "within_the_margin_of_a_ban": _from("G !a.strip & F a.east", 0.1, a=(1.97, 1)),
    "within_the_margin_of_a_fence": _from("G a.west & F a.pad", 0.1, a=(1.97, 3)),
    "points": _from("GF all.east & GF all.pad", radius=0, a=(1, 1), b=(1.001, 1)),
}

MISSIONS = TIGHT | PATTERNS | ANY_AND_ALL | WIDE | STARTS
