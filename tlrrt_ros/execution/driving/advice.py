"""What the status adds about a set-up that is likely to be wrong."""

from __future__ import annotations

import math

from tlrrt_ros.execution.driving.run import Run
from tlrrt_ros.execution.driving.team import Team

TRACKING = 0.02  # metres of the margin that steering uses up
SIGMAS = 2.0  # of the localisation's error, that the rest should cover


def margin_for(sigma: float) -> float:
    """The margin, in whole centimetres, that allows for a localisation with this error."""
    return math.ceil(100 * (TRACKING + SIGMAS * sigma) - 1e-6) / 100


def advice(run: Run, team: Team | None) -> list[str]:
    names, said = run.plan.robots, []
    if (row := run.not_holonomic) is not None:
        said.append(
            f"{names[row]} does not move sideways: if its base cannot, give it "
            "`drive: differential` in the mission"
        )
    if team is None:
        return said
    row = int(team.sigmas.argmax())
    if team.sigmas[row] > TRACKING / 10 and margin_for(team.sigmas[row]) > run.tolerance:
        said.append(
            f"the localisation of {names[row]} is good to {team.sigmas[row]:.2f} m, which is worse "
            f"than the margin of {run.mission.margin:g} m allows for: "
            f"a margin of {margin_for(team.sigmas[row]):g} m would do"
        )
    row = int(abs(team.skews).argmax())
    if skew := round(team.skews[row]):
        said.append(
            f"the odometry of {names[row]} is stamped about {abs(skew)} s "
            f"{'ahead of' if skew > 0 else 'behind'} its amcl_pose: synchronise the clocks"
        )
    return said
