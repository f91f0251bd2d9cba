# No version, and the liberties of the reader: anchors, merges, other spellings, quoted numbers.
x-base: &base {radius: 25e-2}
workspace: {bounds: [[8, 8], [0, 0]]}
regions:
  bay: {box: [[6, 6], [4, 4]]}
  on: {center: [1, 1], radius: "0.5"}
  101: {polygon: [[7, 0], [8, 0], [8, 1], [7, 0]]}
  entrée-2: {box: [[0, 7], [1, 8]]}
robots:
  amr1: {<<: *base, start: [1, 1]}
  amr2: {<<: *base, start: [2, 1]}
task: |
  []<> all.bay  # both at once
  && always eventually amr1.on
  and \Box \neg any.101
  & (not amr2.entrée-2 W amr1.entrée-2) & (amr1.bay R !amr2.101) & G(amr1.on -> F amr2.bay)
planner: {prefix_weight: 0.199179793183}  # makes the foreign plan's round total right
