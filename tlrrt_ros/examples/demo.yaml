# Three robots in a clinic. The courier fetches medicine and meets the nurse in the ward, the nurse
# takes samples to the lab, and the guard does its round. Nobody drives over the wet floor.
version: 1
workspace: {map: maps/clinic.yaml}
regions:
  pharmacy: {box: [[0.7, 5.6], [2.2, 6.8]]}
  ward: {box: [[5.2, 5.2], [6.8, 6.4]]}
  lab: {box: [[9.8, 5.9], [11.6, 6.8]]}
  store: {box: [[0.6, 0.7], [2.4, 1.9]]}
  office: {center: [10.4, 1.5], radius: 0.65}
  wet_floor: {polygon: [[5.2, 2.3], [6.7, 2.1], [7.0, 3.2], [6.4, 3.9], [5.3, 3.7]], inside: touching}
robots:
  courier: {start: [4.2, 0.6], radius: 0.2, drive: differential, heading: 1.57, max_speed: 1.2, max_turn_rate: 4}
  nurse: {start: [7.9, 1.7], radius: 0.22, max_speed: 1.2}
  guard: {start: [6.0, 0.6], radius: 0.18, max_speed: 1.5}
define:
  handover: courier.ward & nurse.ward
task: >
  GF(courier.pharmacy & F handover) & GF nurse.lab
  & GF guard.store & GF guard.office & G !any.wet_floor
planner: {time_limit: 2}
