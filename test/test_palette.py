import itertools
import math

from tlrrt_ros import palette


def test_a_robot_keeps_its_colour_as_the_team_grows_and_no_two_are_alike():
    colours = palette.robot_colours(30)
    assert colours[:12] == palette.ROBOTS and palette.robot_colours(1000)[:30] == colours
    pairs = itertools.combinations(map(palette.rgb, [*colours, palette.FORBIDDEN]), 2)
    assert min(itertools.starmap(math.dist, pairs)) > 0.1
