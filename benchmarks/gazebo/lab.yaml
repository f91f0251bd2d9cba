# Two TurtleBot 3 Waffles, at the limits of Nav2's model of them, cross a lab on either side of a
# bench, and are never in its middle together.
version: 1
workspace:
  bounds: [[0, 0], [6, 5]]
  obstacles:
    - {box: [[2.6, 2.2], [3.4, 2.8]]}
    - {box: [[0, 4.5], [1.2, 5]]}
    - {center: [5.5, 0.5], radius: 0.25}
regions:
  shelf: {center: [0.9, 1.3], radius: 0.45}
  desk: {center: [4.9, 1.9], radius: 0.45}
  printer: {center: [1.1, 3.1], radius: 0.45}
  door: {center: [5.1, 3.7], radius: 0.45}
  aisle: {box: [[2.7, 0], [3.3, 5]]}
robots:
  tb1: {start: [0.9, 1.3], radius: 0.24, drive: differential, max_speed: 0.46, max_turn_rate: 1.9, max_acceleration: 1, max_turn_acceleration: 2}
  tb2: {start: [5.1, 3.7], heading: 3.14, radius: 0.24, drive: differential, max_speed: 0.46, max_turn_rate: 1.9, max_acceleration: 1, max_turn_acceleration: 2}
task: GF tb1.shelf & GF tb1.desk & GF tb2.printer & GF tb2.door & G !(tb1.aisle & tb2.aisle)
planner: {margin: 0.1, time_limit: 2}
