version: 1
workspace:
  map: map.yaml
  bounds: [[0, 0], [30, 15]]
  obstacles: [{box: [[14, 0], [18, 2]]}]
regions:
  dock: {center: [1, 1], radius: 0.5}
  bay: {box: [[4, 4], [6, 6]]}
  yard: {polygon: [[8, 0], [12, 0], [10, 5]], holes: [[[9, 1], [11, 1], [10, 2]]]}
robots:
  amr1: {start: [1, 1], radius: 0.3}
  amr2:
    start: [2, 1]
    radius: 0.25
    drive: differential
    heading: 1.5
    max_speed: 0.4
    max_turn_rate: 1.25
    max_acceleration: 3
define:
  meet: amr1.bay & amr2.bay
task: GF meet & GF amr1.dock & G !any.yard
planner:
  prefix_weight: 0.25
  margin: 0.04
  time_limit: 5
  seed: 7
  occupied_from: 50
  unknown_is_free: true
