# In 3-D. Two drones inspect a roof and an antenna, keep clear of the crane, and land together.
version: 1
workspace:
  bounds: [[0, 0, 0], [14, 10, 7]]
  obstacles:
    - {box: [[5, 2, 0], [8, 6, 4]]}
    - {box: [[11, 7.5, 0], [13, 9.5, 4]]}
regions:
  pad: {box: [[0.5, 3, 0], [3, 6, 0.8]], inside: whole}
  roof: {box: [[5.5, 3, 4.3], [7.5, 5, 5.2]]}
  antenna: {center: [12, 8.5, 5.2], radius: 0.8}
  crane: {center: [3.2, 7, 4.5], radius: 1.5, inside: touching}
robots:
  kite: {start: [1.2, 3.8, 0.3], radius: 0.25, max_speed: 2}
  lark: {start: [1.2, 5.2, 0.3], radius: 0.25, max_speed: 2}
task: GF kite.roof & GF lark.antenna & GF all.pad & G !any.crane
