import numpy as np
from workshop import CARRY, shop

from tlrrt_ros.execution.driving.work.dropouts import Dropouts


def test_a_robot_that_has_recovered_can_drop_out_again():
    dropouts, seen = Dropouts(shop(jobs={"j": CARRY})), []
    for seconds in (9.0, 11.0, 12.0, 0.0, 1.0, 50.0):
        ailing = np.array([seconds, 0.0])
        dropouts.watch(ailing, ailing == 0, (), {}, 0.05)
        seen.append(list(dropouts.why))
    assert seen == [[], ["a"], ["a"], [], [], ["a"]]
