version: 1
workspace:
  bounds:
  - [0.0, 0.0]
  - [16.0, 9.0]
  obstacles:
  - box:
    - [5.0, 1.8]
    - [13.0, 2.6]
  - box:
    - [5.0, 4.1]
    - [13.0, 4.9]
  - box:
    - [5.0, 6.4]
    - [13.0, 7.2]
regions:
  aisle_1:
    box:
    - [8.0, 0.3]
    - [9.5, 1.5]
  aisle_2:
    box:
    - [10.5, 2.8]
    - [12.0, 3.9]
  aisle_3:
    box:
    - [7.0, 5.1]
    - [8.5, 6.2]
  aisle_4:
    box:
    - [11.0, 7.5]
    - [12.5, 8.7]
  spill:
    center: [4.2, 3.4]
    radius: 0.8
  chargers:
    box:
    - [0.2, 2.5]
    - [2.2, 6.5]
robots:
  amr1:
    start: [1.0, 1.0]
    radius: 0.3
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  amr2:
    start: [3.0, 8.0]
    radius: 0.3
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  amr3:
    start: [15.0, 8.0]
    radius: 0.3
    drive: differential
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  amr4:
    start: [15.0, 2.0]
    radius: 0.3
    drive: differential
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
task: F any.aisle_1 & F any.aisle_2 & F any.aisle_3 & F any.aisle_4 & G !any.spill & FG all.chargers
planner: {prefix_weight: 0.2, seed: 0, occupied_from: 1, unknown_is_free: false}
