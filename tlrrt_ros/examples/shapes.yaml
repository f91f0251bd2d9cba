# No map, only shapes. The rover needs the key before it may enter the vault, then parks for good.
version: 1
workspace:
  bounds: [[0, 0], [10, 6]]
  obstacles:
    - {box: [[3, 0], [3.4, 4]]}
    - {center: [5.4, 4.4], radius: 0.7}
    - {polygon: [[6.5, 1.2], [8.6, 1.2], [8.6, 1.6], [6.9, 1.6], [6.9, 3.2], [6.5, 3.2]]}
regions:
  key: {center: [9.2, 0.7], radius: 0.45}
  vault: {box: [[4, 0.4], [5.8, 2.6]]}
  pond:
    polygon: [[7.4, 3.4], [9.4, 3.0], [9.6, 5.4], [7.2, 5.6]]
    holes: [[[8, 4], [8.9, 3.9], [8.5, 4.9]]]
    inside: touching
  garage: {box: [[0.3, 4.5], [1.8, 5.7]], inside: whole}
robots:
  rover: {start: [1, 1], radius: 0.2}
task: (!rover.vault U rover.key) & F rover.vault & G !rover.pond & FG rover.garage
