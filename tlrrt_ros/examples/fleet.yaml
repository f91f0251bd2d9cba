# The task names no robot. The planner chooses who serves which aisle, then all go to charge.
version: 1
workspace:
  bounds: [[0, 0], [16, 9]]
  obstacles:
    - {box: [[5, 1.8], [13, 2.6]]}
    - {box: [[5, 4.1], [13, 4.9]]}
    - {box: [[5, 6.4], [13, 7.2]]}
regions:
  aisle_1: {box: [[8, 0.3], [9.5, 1.5]]}
  aisle_2: {box: [[10.5, 2.8], [12, 3.9]]}
  aisle_3: {box: [[7, 5.1], [8.5, 6.2]]}
  aisle_4: {box: [[11, 7.5], [12.5, 8.7]]}
  spill: {center: [4.2, 3.4], radius: 0.8, inside: touching}
  chargers: {box: [[0.2, 2.5], [2.2, 6.5]], inside: whole}
robots:
  amr1: {start: [1, 1], radius: 0.3}
  amr2: {start: [3, 8], radius: 0.3}
  amr3: {start: [15, 8], radius: 0.3, drive: differential}
  amr4: {start: [15, 2], radius: 0.3, drive: differential}
task: >
  F any.aisle_1 & F any.aisle_2 & F any.aisle_3 & F any.aisle_4
  & G !any.spill & FG all.chargers
