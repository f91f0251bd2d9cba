# Two carts and a forklift do five jobs, each at its own pace, and then park. The planner says who
# does which, so as to finish early. The aisle between the racks takes one robot at a time.
version: 1
workspace:
  bounds: [[0, 0], [14, 8]]
  obstacles:
    - {box: [[5.5, 2.2], [9.5, 3.2]]}
    - {box: [[5.5, 4.6], [9.5, 5.6]]}
regions:
  aisle: {box: [[5.5, 3.2], [9.5, 4.6]], inside: touching}
  packers: {box: [[6, 0], [9, 2.2]], inside: touching}
  parking: {box: [[0, 0], [4.2, 1.6]], inside: whole}
  inbound: {box: [[0.4, 6.2], [1.8, 7.6]], inside: whole}
  outbound: {box: [[0.4, 3.2], [1.8, 4.6]], inside: whole}
  bins: {box: [[12.2, 6.2], [13.6, 7.6]], inside: whole}
  pallets: {box: [[12.2, 1.6], [13.6, 3]], inside: whole}
robots:
  cart1: {start: [0.8, 0.8], radius: 0.25, max_speed: 1.5}
  cart2: {start: [2, 0.8], radius: 0.25, max_speed: 1.2}
  forklift: {start: [3.3, 0.8], radius: 0.35, drive: differential, heading: 1.57, max_speed: 0.8}
groups:
  carts: [cart1, cart2]
actions:
  receive: {at: inbound, duration: 2}
  stow: {at: bins, duration: 2}
  pick: {at: bins, duration: 2}
  lower: {at: pallets, duration: 5, heading: 0}
  unpack: {at: pallets, duration: 3}
  ship: {at: outbound, duration: 2}
jobs:
  restock1: {by: carts, steps: [receive, stow]}
  restock2: {by: carts, steps: [receive, stow]}
  express: {by: carts, steps: [pick, ship], priority: 1}
  pallet: {by: forklift, steps: [lower]}
  bulk: {by: carts, steps: [unpack, ship], after: [pallet]}
task: G at_most(1).aisle & G !any.packers & FG all.parking
planner: {objective: time, time_limit: 2}
execution: {pace: own}
