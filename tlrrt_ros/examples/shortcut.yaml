# The rover may use the door once it has a badge, or else drive round the wall. No goal asks for the
# badge, so the heuristics never fetch it (`--tree-effort 0`). The trees' samples do.
version: 1
workspace:
  bounds: [[0, 0], [10, 10]]
  obstacles:
    - {box: [[4.8, 0], [5.2, 1]]}
    - {box: [[4.8, 3], [5.2, 8.5]]}
regions:
  badge: {box: [[0, 0], [2, 1.5]]}
  door: {box: [[4.6, 1], [5.4, 3]]}
  lab: {box: [[7, 0.5], [9.5, 3]]}
robots:
  rover: {start: [3, 2.5], radius: 0.2}
task: (!rover.door W rover.badge) & F rover.lab
