version: 1
workspace:
  bounds:
  - [0.0, 0.0, 0.0]
  - [14.0, 10.0, 7.0]
  obstacles:
  - box:
    - [5.0, 2.0, 0.0]
    - [8.0, 6.0, 4.0]
  - box:
    - [11.0, 7.5, 0.0]
    - [13.0, 9.5, 4.0]
regions:
  pad:
    box:
    - [0.5, 3.0, 0.0]
    - [3.0, 6.0, 0.8]
  roof:
    box:
    - [5.5, 3.0, 4.3]
    - [7.5, 5.0, 5.2]
  antenna:
    center: [12.0, 8.5, 5.2]
    radius: 0.8
  crane:
    center: [3.2, 7.0, 4.5]
    radius: 1.5
robots:
  kite:
    start: [1.2, 3.8, 0.3]
    radius: 0.25
    drive: holonomic
    heading: 0.0
    max_speed: 2.0
    max_turn_rate: 1.5
    max_acceleration: 2.0
  lark:
    start: [1.2, 5.2, 0.3]
    radius: 0.25
    drive: holonomic
    heading: 0.0
    max_speed: 2.0
    max_turn_rate: 1.5
    max_acceleration: 2.0
task: GF kite.roof & GF lark.antenna & GF all.pad & G !any.crane
planner: {prefix_weight: 0.2, seed: 0, occupied_from: 1, unknown_is_free: false}
