"""The jobs of a crew's own mission."""

from workshop import CARRY, shop

from tlrrt_ros.execution.planning.fleet.allotment import jobs_for


def test_a_job_that_the_rota_has_left_out_still_comes_after_what_it_needs():
    mission = shop(jobs={"late": {**CARRY, "after": "early"}, "early": CARRY})
    jobs = jobs_for(mission, {"late": 0, "early": 0}, ["early"])
    assert (jobs["early"].after, jobs["late"].after) == ((), ("early",))
