demo.yaml:
  workspace:
    bounds: null
    obstacles: []
    grid:
      values: [170, 260, 6dc705e5f5599172a394f2aa133f18e288b4be662393cc0850b86063cb971c60]
      resolution: 0.05
      origin: [-0.5, -0.5, 0.0]
      occupied_from: 1
      unknown_is_free: false
      free: [170, 260, 149b96a3ee41537fb628b96c7834c0d6c895693f36df56314beb9be9696757c8]
  regions:
    pharmacy:
      low: [0.7, 5.6]
      high: [2.2, 6.8]
    ward:
      low: [5.2, 5.2]
      high: [6.8, 6.4]
    lab:
      low: [9.8, 5.9]
      high: [11.6, 6.8]
    store:
      low: [0.6, 0.7]
      high: [2.4, 1.9]
    office:
      center: [10.4, 1.5]
      radius: 0.65
    wet_floor:
      outline:
      - [5.2, 2.3]
      - [6.7, 2.1]
      - [7.0, 3.2]
      - [6.4, 3.9]
      - [5.3, 3.7]
      holes: []
  robots:
  - name: courier
    start: [4.2, 0.6]
    radius: 0.2
    drive: differential
    heading: 1.57
    max_speed: 1.2
    max_turn_rate: 4.0
    max_acceleration: 2.0
  - name: nurse
    start: [7.9, 1.7]
    radius: 0.22
    drive: holonomic
    heading: 0.0
    max_speed: 1.2
    max_turn_rate: 1.5
    max_acceleration: 2.0
  - name: guard
    start: [6.0, 0.6]
    radius: 0.18
    drive: holonomic
    heading: 0.0
    max_speed: 1.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  task: {label: GF(courier.pharmacy & F handover) & GF nurse.lab & GF guard.store & GF guard.office &
      G !any.wet_floor, formula: G F(courier.pharmacy & F(courier.ward & nurse.ward)) & G F nurse.lab
      & G F guard.store & G F guard.office & G !any.wet_floor}
  definitions: {handover: courier.ward & nurse.ward}
  settings: {prefix_weight: 0.2, margin: null, time_limit: 2.0, seed: 0, occupied_from: 1, unknown_is_free: false}
  resume: null
  names: [courier, nurse, guard]
  starts:
  - [4.2, 0.6]
  - [7.9, 1.7]
  - [6.0, 0.6]
  radii: [0.2, 0.22, 0.18]
  dimension: 2
  margin: 0.05
  parts:
  - {label: GF(courier.pharmacy & F handover), formula: G F(courier.pharmacy & F(courier.ward & nurse.ward))}
  - {label: GF nurse.lab, formula: G F nurse.lab}
  - {label: GF guard.store, formula: G F guard.store}
  - {label: GF guard.office, formula: G F guard.office}
  - {label: G !any.wet_floor, formula: G !any.wet_floor}
drones.yaml:
  workspace:
    bounds:
      low: [0.0, 0.0, 0.0]
      high: [14.0, 10.0, 7.0]
    obstacles:
    - low: [5.0, 2.0, 0.0]
      high: [8.0, 6.0, 4.0]
    - low: [11.0, 7.5, 0.0]
      high: [13.0, 9.5, 4.0]
    grid: null
  regions:
    pad:
      low: [0.5, 3.0, 0.0]
      high: [3.0, 6.0, 0.8]
    roof:
      low: [5.5, 3.0, 4.3]
      high: [7.5, 5.0, 5.2]
    antenna:
      center: [12.0, 8.5, 5.2]
      radius: 0.8
    crane:
      center: [3.2, 7.0, 4.5]
      radius: 1.5
  robots:
  - name: kite
    start: [1.2, 3.8, 0.3]
    radius: 0.25
    drive: holonomic
    heading: 0.0
    max_speed: 2.0
    max_turn_rate: 1.5
    max_acceleration: 2.0
  - name: lark
    start: [1.2, 5.2, 0.3]
    radius: 0.25
    drive: holonomic
    heading: 0.0
    max_speed: 2.0
    max_turn_rate: 1.5
    max_acceleration: 2.0
  task: {label: GF kite.roof & GF lark.antenna & GF all.pad & G !any.crane, formula: G F kite.roof & G
      F lark.antenna & G F all.pad & G !any.crane}
  definitions: {}
  settings: {prefix_weight: 0.2, margin: null, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
  resume: null
  names: [kite, lark]
  starts:
  - [1.2, 3.8, 0.3]
  - [1.2, 5.2, 0.3]
  radii: [0.25, 0.25]
  dimension: 3
  margin: 0.0
  parts:
  - {label: GF kite.roof, formula: G F kite.roof}
  - {label: GF lark.antenna, formula: G F lark.antenna}
  - {label: GF all.pad, formula: G F all.pad}
  - {label: G !any.crane, formula: G !any.crane}
every_key.yaml:
  workspace:
    bounds:
      low: [0.0, 0.0]
      high: [30.0, 15.0]
    obstacles:
    - low: [14.0, 0.0]
      high: [18.0, 2.0]
    grid:
      values:
      - [0, 0, 0, 0]
      - [0, 0, -1, 100]
      resolution: 8.0
      origin: [-1.0, -0.5, 0.0]
      occupied_from: 50
      unknown_is_free: true
      free:
      - [true, true, true, true]
      - [true, true, true, false]
  regions:
    dock:
      center: [1.0, 1.0]
      radius: 0.5
    bay:
      low: [4.0, 4.0]
      high: [6.0, 6.0]
    yard:
      outline:
      - [8.0, 0.0]
      - [12.0, 0.0]
      - [10.0, 5.0]
      holes:
      - - [9.0, 1.0]
        - [11.0, 1.0]
        - [10.0, 2.0]
  robots:
  - name: amr1
    start: [1.0, 1.0]
    radius: 0.3
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  - name: amr2
    start: [2.0, 1.0]
    radius: 0.25
    drive: differential
    heading: 1.5
    max_speed: 0.4
    max_turn_rate: 1.25
    max_acceleration: 3.0
  task: {label: GF meet & GF amr1.dock & G !any.yard, formula: G F(amr1.bay & amr2.bay) & G F amr1.dock
      & G !any.yard}
  definitions: {meet: amr1.bay & amr2.bay}
  settings: {prefix_weight: 0.25, margin: 0.04, time_limit: 5.0, seed: 7, occupied_from: 50, unknown_is_free: true}
  resume: null
  names: [amr1, amr2]
  starts:
  - [1.0, 1.0]
  - [2.0, 1.0]
  radii: [0.3, 0.25]
  dimension: 2
  margin: 0.04
  parts:
  - {label: GF meet, formula: G F(amr1.bay & amr2.bay)}
  - {label: GF amr1.dock, formula: G F amr1.dock}
  - {label: G !any.yard, formula: G !any.yard}
fleet.yaml:
  workspace:
    bounds:
      low: [0.0, 0.0]
      high: [16.0, 9.0]
    obstacles:
    - low: [5.0, 1.8]
      high: [13.0, 2.6]
    - low: [5.0, 4.1]
      high: [13.0, 4.9]
    - low: [5.0, 6.4]
      high: [13.0, 7.2]
    grid: null
  regions:
    aisle_1:
      low: [8.0, 0.3]
      high: [9.5, 1.5]
    aisle_2:
      low: [10.5, 2.8]
      high: [12.0, 3.9]
    aisle_3:
      low: [7.0, 5.1]
      high: [8.5, 6.2]
    aisle_4:
      low: [11.0, 7.5]
      high: [12.5, 8.7]
    spill:
      center: [4.2, 3.4]
      radius: 0.8
    chargers:
      low: [0.2, 2.5]
      high: [2.2, 6.5]
  robots:
  - name: amr1
    start: [1.0, 1.0]
    radius: 0.3
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  - name: amr2
    start: [3.0, 8.0]
    radius: 0.3
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  - name: amr3
    start: [15.0, 8.0]
    radius: 0.3
    drive: differential
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  - name: amr4
    start: [15.0, 2.0]
    radius: 0.3
    drive: differential
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  task: {label: F any.aisle_1 & F any.aisle_2 & F any.aisle_3 & F any.aisle_4 & G !any.spill & FG all.chargers,
    formula: F any.aisle_1 & F any.aisle_2 & F any.aisle_3 & F any.aisle_4 & G !any.spill & F G all.chargers}
  definitions: {}
  settings: {prefix_weight: 0.2, margin: null, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
  resume: null
  names: [amr1, amr2, amr3, amr4]
  starts:
  - [1.0, 1.0]
  - [3.0, 8.0]
  - [15.0, 8.0]
  - [15.0, 2.0]
  radii: [0.3, 0.3, 0.3, 0.3]
  dimension: 2
  margin: 0.0
  parts:
  - {label: F any.aisle_1, formula: F any.aisle_1}
  - {label: F any.aisle_2, formula: F any.aisle_2}
  - {label: F any.aisle_3, formula: F any.aisle_3}
  - {label: F any.aisle_4, formula: F any.aisle_4}
  - {label: G !any.spill, formula: G !any.spill}
  - {label: FG all.chargers, formula: F G all.chargers}
parked.yaml:
  workspace:
    bounds: null
    obstacles: []
    grid:
      values:
      - [0, 0, 0, 0]
      - [0, 0, -1, 100]
      resolution: 8.0
      origin: [-1.0, -0.5, 0.0]
      occupied_from: 1
      unknown_is_free: false
      free:
      - [true, true, true, true]
      - [true, true, false, false]
  regions:
    dock:
      center: [1.0, 1.0]
      radius: 0.5
  robots:
  - name: amr
    start: [1.0, 1.0]
    radius: 0.3
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  task: {label: G amr.dock, formula: G amr.dock}
  definitions: {}
  settings: {prefix_weight: 0.2, margin: null, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
  resume: null
  names: [amr]
  starts:
  - [1.0, 1.0]
  radii: [0.3]
  dimension: 2
  margin: 0.05
  parts:
  - {label: G amr.dock, formula: G amr.dock}
shapes.yaml:
  workspace:
    bounds:
      low: [0.0, 0.0]
      high: [10.0, 6.0]
    obstacles:
    - low: [3.0, 0.0]
      high: [3.4, 4.0]
    - center: [5.4, 4.4]
      radius: 0.7
    - outline:
      - [6.5, 1.2]
      - [8.6, 1.2]
      - [8.6, 1.6]
      - [6.9, 1.6]
      - [6.9, 3.2]
      - [6.5, 3.2]
      holes: []
    grid: null
  regions:
    key:
      center: [9.2, 0.7]
      radius: 0.45
    vault:
      low: [4.0, 0.4]
      high: [5.8, 2.6]
    pond:
      outline:
      - [7.2, 5.6]
      - [7.4, 3.4]
      - [9.4, 3.0]
      - [9.6, 5.4]
      holes:
      - - [8.0, 4.0]
        - [8.9, 3.9]
        - [8.5, 4.9]
    garage:
      low: [0.3, 4.5]
      high: [1.8, 5.7]
  robots:
  - name: rover
    start: [1.0, 1.0]
    radius: 0.2
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  task: {label: (!rover.vault U rover.key) & F rover.vault & G !rover.pond & FG rover.garage, formula: (!rover.vault
      U rover.key) & F rover.vault & G !rover.pond & F G rover.garage}
  definitions: {}
  settings: {prefix_weight: 0.2, margin: null, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
  resume: null
  names: [rover]
  starts:
  - [1.0, 1.0]
  radii: [0.2]
  dimension: 2
  margin: 0.0
  parts:
  - {label: '!rover.vault U rover.key', formula: '!rover.vault U rover.key'}
  - {label: F rover.vault, formula: F rover.vault}
  - {label: G !rover.pond, formula: G !rover.pond}
  - {label: FG rover.garage, formula: F G rover.garage}
terse.yaml:
  workspace:
    bounds:
      low: [0.0, 0.0]
      high: [8.0, 8.0]
    obstacles: []
    grid: null
  regions:
    bay:
      low: [4.0, 4.0]
      high: [6.0, 6.0]
    'on':
      center: [1.0, 1.0]
      radius: 0.5
    '101':
      outline:
      - [7.0, 0.0]
      - [8.0, 0.0]
      - [8.0, 1.0]
      holes: []
    entrée-2:
      low: [0.0, 7.0]
      high: [1.0, 8.0]
  robots:
  - name: amr1
    start: [1.0, 1.0]
    radius: 0.25
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  - name: amr2
    start: [2.0, 1.0]
    radius: 0.25
    drive: holonomic
    heading: 0.0
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.0
  task: {label: '[]<> all.bay && always eventually amr1.on and \Box \neg any.101 & (not amr2.entrée-2
      W amr1.entrée-2) & (amr1.bay R !amr2.101) & G(amr1.on -> F amr2.bay)', formula: G F all.bay & G
      F amr1.on & G !any.101 & (!amr2.entrée-2 W amr1.entrée-2) & (amr1.bay R !amr2.101) & G(amr1.on ->
      F amr2.bay)}
  definitions: {}
  settings: {prefix_weight: 0.199179793183, margin: null, time_limit: null, seed: 0, occupied_from: 1,
    unknown_is_free: false}
  resume: null
  names: [amr1, amr2]
  starts:
  - [1.0, 1.0]
  - [2.0, 1.0]
  radii: [0.25, 0.25]
  dimension: 2
  margin: 0.0
  parts:
  - {label: '[]<> all.bay', formula: G F all.bay}
  - {label: always eventually amr1.on, formula: G F amr1.on}
  - {label: \Box \neg any.101, formula: G !any.101}
  - {label: not amr2.entrée-2 W amr1.entrée-2, formula: '!amr2.entrée-2 W amr1.entrée-2'}
  - {label: amr1.bay R !amr2.101, formula: amr1.bay R !amr2.101}
  - {label: G(amr1.on -> F amr2.bay), formula: G(amr1.on -> F amr2.bay)}
demo.json:
  robots: [courier, nurse, guard]
  prefix:
  - - [4.2, 0.6]
    - [7.9, 1.7]
    - [6.0, 0.6]
  - - [4.103270763392801, 2.267041311935187]
    - [7.961874964455272, 2.859647440441996]
    - [4.933815510812375, 1.2417518094812487]
  - - [3.9822825363017187, 4.352164485579854]
    - [8.039989210798806, 4.310281071824417]
    - [3.645452602750814, 2.1148545655524065]
  cycle:
  - - [3.9822825363017187, 4.352164485579854]
    - [8.039989210798806, 4.310281071824417]
    - [3.645452602750814, 2.1148545655524065]
  - - [3.9524227017137243, 4.350131887905906]
    - [8.075897681934809, 4.311003603301733]
    - [3.578357602470668, 2.0806895326608257]
  - - [3.4508386282099344, 4.3488266109134734]
    - [8.672756506325877, 4.323013284429708]
    - [2.349988, 1.849988]
  - - [3.0696906108085895, 4.349778347878204]
    - [9.126653629263036, 4.332146364965028]
    - [3.2843889500542667, 2.0247143928307367]
  - - [2.931499153042511, 4.3501234157063475]
    - [9.233399694116251, 4.4576658574063845]
    - [3.62373208499006, 2.088169167674193]
  - - [2.813065569185656, 4.4198969408939]
    - [9.288665918063733, 4.591423058384612]
    - [3.8238963579757925, 2.331045719526007]
  - - [2.614747973264668, 4.787807834830083]
    - [9.456558754118367, 4.997763029002181]
    - [4.433216697996561, 3.0698923222383794]
  - - [2.3956572204494604, 5.194256260886582]
    - [9.642072067663648, 5.446748680484221]
    - [5.250837993385788, 3.7419357207287263]
  - - [2.1499880000000005, 5.650011999999999]
    - [9.850012000000001, 5.950012]
    - [6.41780453030762, 3.9548488551879206]
  - - [2.8223140457385765, 4.378251939016497]
    - [9.292774396098668, 4.600751540118864]
    - [9.233067864286387, 3.0945093958499235]
  - - [2.975874514142074, 4.350274284332415]
    - [9.2293019173663, 4.448151345026376]
    - [9.554652705220066, 2.992322530818111]
  - - [3.1552327740193733, 4.347630408281328]
    - [9.103503070917085, 4.320022758017834]
    - [9.746679050075496, 2.658960020735585]
  - - [3.4962335830430225, 4.348642524471196]
    - [8.720488066040163, 4.322237499738761]
    - [10.10504547116308, 2.022481986352248]
  - - [3.939487752984886, 4.34995813636933]
    - [8.2226265303756, 4.325116328766974]
    - [9.637305926105856, 2.8487220245580938]
  - - [4.013398454633492, 4.373949145309323]
    - [8.135700534598117, 4.325970791393671]
    - [9.55561957819711, 2.993017139072652]
  - - [4.111738267916603, 4.443582838376994]
    - [8.001856050732318, 4.337389858645924]
    - [9.306008599162832, 3.0696900346843936]
  - - [5.250012, 5.250012]
    - [6.749988, 5.250012]
    - [6.4216699533101425, 3.9556710790999308]
  - - [4.778990843703508, 4.915387776559604]
    - [7.225163225017313, 4.902229688538724]
    - [5.13930741853045, 3.7217457401986747]
  - - [4.4183072459156225, 4.659291740805109]
    - [7.590296731540931, 4.634987273098992]
    - [4.406625818065122, 3.0376952724853674]
  - - [3.9822825363017187, 4.352164485579854]
    - [8.039989210798806, 4.310281071824417]
    - [3.645452602750814, 2.1148545655524065]
  cost: {prefix: 5.3668965830378985, cycle: 22.097290002377655, total: 18.751211318509704}
  stats: {first_plan_s: 0.03020012100000713, first_plan_cost: 23.589452262440187, planning_s: 1.9984973300000775,
    iterations: 917}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      pharmacy:
        low: [0.7, 5.6]
        high: [2.2, 6.8]
      ward:
        low: [5.2, 5.2]
        high: [6.8, 6.4]
      lab:
        low: [9.8, 5.9]
        high: [11.6, 6.8]
      store:
        low: [0.6, 0.7]
        high: [2.4, 1.9]
      office:
        center: [10.4, 1.5]
        radius: 0.65
      wet_floor:
        outline:
        - [5.2, 2.3]
        - [6.7, 2.1]
        - [7.0, 3.2]
        - [6.4, 3.9]
        - [5.3, 3.7]
        holes: []
    robots:
    - name: courier
      start: [4.2, 0.6]
      radius: 0.2
      drive: differential
      heading: 1.57
      max_speed: 1.2
      max_turn_rate: 4.0
      max_acceleration: 2.0
    - name: nurse
      start: [7.9, 1.7]
      radius: 0.22
      drive: holonomic
      heading: 0.0
      max_speed: 1.2
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: guard
      start: [6.0, 0.6]
      radius: 0.18
      drive: holonomic
      heading: 0.0
      max_speed: 1.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    task: {label: GF(courier.pharmacy & F handover) & GF nurse.lab & GF guard.store & GF guard.office
        & G !any.wet_floor, formula: G F(courier.pharmacy & F(courier.ward & nurse.ward)) & G F nurse.lab
        & G F guard.store & G F guard.office & G !any.wet_floor}
    definitions: {handover: courier.ward & nurse.ward}
    settings: {prefix_weight: 0.2, margin: 0.05, time_limit: 2.0, seed: 0, occupied_from: 1, unknown_is_free: false}
    resume: null
    names: [courier, nurse, guard]
    starts:
    - [4.2, 0.6]
    - [7.9, 1.7]
    - [6.0, 0.6]
    radii: [0.2, 0.22, 0.18]
    dimension: 2
    margin: 0.05
    parts:
    - {label: GF(courier.pharmacy & F handover), formula: G F(courier.pharmacy & F(courier.ward & nurse.ward))}
    - {label: GF nurse.lab, formula: G F nurse.lab}
    - {label: GF guard.store, formula: G F guard.store}
    - {label: GF guard.office, formula: G F guard.office}
    - {label: G !any.wet_floor, formula: G !any.wet_floor}
  id: fc18ee855ce442e78b77de0a285dc3f2
  stays: false
drones.json:
  robots: [kite, lark]
  prefix:
  - - [1.2, 3.8, 0.3]
    - [1.2, 5.2, 0.3]
  - - [2.999986, 3.829784240238765, 0.7999860000000001]
    - [2.999986, 5.999986, 0.7999860000000001]
  cycle:
  - - [2.999986, 3.829784240238765, 0.7999860000000001]
    - [2.999986, 5.999986, 0.7999860000000001]
  - - [4.842757269954385, 3.857413662997147, 4.237057067263801]
    - [10.100279398932066, 7.9722976987859955, 4.271246195751771]
  - - [5.500014, 3.84119693542717, 4.300014]
    - [11.30269032125921, 8.306302083620372, 4.859092491545571]
  - - [4.842737808886918, 3.8244773109521044, 4.235992037978407]
    - [10.099757092747508, 7.972152613147942, 4.270990845646277]
  - - [2.999986, 3.829784240238765, 0.7999860000000001]
    - [2.999986, 5.999986, 0.7999860000000001]
  cost: {prefix: 2.7605680397241796, cycle: 21.120990891405746, total: 17.448906321069433}
  stats: {first_plan_s: 0.01684291599997323, first_plan_cost: 20.082346939871062, planning_s: 1.3575033159999066,
    iterations: 917}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      pad:
        low: [0.5, 3.0, 0.0]
        high: [3.0, 6.0, 0.8]
      roof:
        low: [5.5, 3.0, 4.3]
        high: [7.5, 5.0, 5.2]
      antenna:
        center: [12.0, 8.5, 5.2]
        radius: 0.8
      crane:
        center: [3.2, 7.0, 4.5]
        radius: 1.5
    robots:
    - name: kite
      start: [1.2, 3.8, 0.3]
      radius: 0.25
      drive: holonomic
      heading: 0.0
      max_speed: 2.0
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: lark
      start: [1.2, 5.2, 0.3]
      radius: 0.25
      drive: holonomic
      heading: 0.0
      max_speed: 2.0
      max_turn_rate: 1.5
      max_acceleration: 2.0
    task: {label: GF kite.roof & GF lark.antenna & GF all.pad & G !any.crane, formula: G F kite.roof &
        G F lark.antenna & G F all.pad & G !any.crane}
    definitions: {}
    settings: {prefix_weight: 0.2, margin: 0.0, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
    resume: null
    names: [kite, lark]
    starts:
    - [1.2, 3.8, 0.3]
    - [1.2, 5.2, 0.3]
    radii: [0.25, 0.25]
    dimension: 3
    margin: 0.0
    parts:
    - {label: GF kite.roof, formula: G F kite.roof}
    - {label: GF lark.antenna, formula: G F lark.antenna}
    - {label: GF all.pad, formula: G F all.pad}
    - {label: G !any.crane, formula: G !any.crane}
  id: 3e00bb98076d422f897194daf0ad9079
  stays: false
every_key.json:
  robots: [amr1, amr2]
  prefix:
  - - [1.0, 1.0]
    - [2.0, 1.0]
  - - [1.3251203535314944, 1.3253754087505019]
    - [4.670235266205068, 4.04003]
  cycle:
  - - [1.3251203535314944, 1.3253754087505019]
    - [4.670235266205068, 4.04003]
  - - [4.04003, 4.04003]
    - [4.670235266205068, 4.04003]
  - - [1.3251203535314944, 1.3253754087505019]
    - [4.670235266205068, 4.04003]
  cost: {prefix: 4.072285743742112, cycle: 7.678563391228784, total: 6.7769939793571154}
  stats: {first_plan_s: 0.03190895600005206, first_plan_cost: 8.896032407437245, planning_s: 0.9889748970000483,
    iterations: 917}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      dock:
        center: [1.0, 1.0]
        radius: 0.5
      bay:
        low: [4.0, 4.0]
        high: [6.0, 6.0]
      yard:
        outline:
        - [8.0, 0.0]
        - [12.0, 0.0]
        - [10.0, 5.0]
        holes:
        - - [9.0, 1.0]
          - [11.0, 1.0]
          - [10.0, 2.0]
    robots:
    - name: amr1
      start: [1.0, 1.0]
      radius: 0.3
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: amr2
      start: [2.0, 1.0]
      radius: 0.25
      drive: differential
      heading: 1.5
      max_speed: 0.4
      max_turn_rate: 1.25
      max_acceleration: 3.0
    task: {label: GF meet & GF amr1.dock & G !any.yard, formula: G F(amr1.bay & amr2.bay) & G F amr1.dock
        & G !any.yard}
    definitions: {meet: amr1.bay & amr2.bay}
    settings: {prefix_weight: 0.25, margin: 0.04, time_limit: 5.0, seed: 7, occupied_from: 50, unknown_is_free: true}
    resume: null
    names: [amr1, amr2]
    starts:
    - [1.0, 1.0]
    - [2.0, 1.0]
    radii: [0.3, 0.25]
    dimension: 2
    margin: 0.04
    parts:
    - {label: GF meet, formula: G F(amr1.bay & amr2.bay)}
    - {label: GF amr1.dock, formula: G F amr1.dock}
    - {label: G !any.yard, formula: G !any.yard}
  id: f90a98603f09419a85581dbb51abfbc3
  stays: false
every_key.resumed.json:
  robots: [amr1, amr2]
  prefix:
  - - [1.0, 1.0]
    - [2.0, 1.0]
  - - [4.5, 5.0]
    - [5.5, 5.0]
  cycle:
  - - [4.5, 5.0]
    - [5.5, 5.0]
  - - [1.0, 1.0]
    - [5.5, 5.0]
  - - [4.5, 5.0]
    - [5.5, 5.0]
  cost: {prefix: 7.516648189186454, cycle: 10.63014581273465, total: 9.8517714068476}
  stats: {first_plan_s: 0.02, first_plan_cost: 14.2, planning_s: 1.0}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      dock:
        center: [1.0, 1.0]
        radius: 0.5
      bay:
        low: [4.0, 4.0]
        high: [6.0, 6.0]
      yard:
        outline:
        - [8.0, 0.0]
        - [12.0, 0.0]
        - [10.0, 5.0]
        holes:
        - - [9.0, 1.0]
          - [11.0, 1.0]
          - [10.0, 2.0]
    robots:
    - name: amr1
      start: [1.0, 1.0]
      radius: 0.3
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: amr2
      start: [2.0, 1.0]
      radius: 0.25
      drive: differential
      heading: 1.5
      max_speed: 0.4
      max_turn_rate: 1.25
      max_acceleration: 3.0
    task: {label: GF meet & GF amr1.dock & G !any.yard, formula: G F(amr1.bay & amr2.bay) & G F amr1.dock
        & G !any.yard}
    definitions: {meet: amr1.bay & amr2.bay}
    settings: {prefix_weight: 0.25, margin: 0.04, time_limit: 5.0, seed: 7, occupied_from: 50, unknown_is_free: true}
    resume:
      plan_id: first
      owed:
      - {label: GF meet, formula: G F(amr1.bay & amr2.bay)}
      - {label: GF amr1.dock, formula: G F amr1.dock}
      - {label: G !any.yard, formula: G !any.yard}
    names: [amr1, amr2]
    starts:
    - [1.0, 1.0]
    - [2.0, 1.0]
    radii: [0.3, 0.25]
    dimension: 2
    margin: 0.04
    parts:
    - {label: GF meet, formula: G F(amr1.bay & amr2.bay)}
    - {label: GF amr1.dock, formula: G F amr1.dock}
    - {label: G !any.yard, formula: G !any.yard}
  id: second
  stays: false
fleet.json:
  robots: [amr1, amr2, amr3, amr4]
  prefix:
  - - [1.0, 1.0]
    - [3.0, 8.0]
    - [15.0, 8.0]
    - [15.0, 2.0]
  - - [1.000009410833603, 1.1762441586764718]
    - [2.906046658403754, 7.823840608357793]
    - [13.336440794966792, 7.730026126388778]
    - [13.070458486199115, 2.899892974357088]
  - - [1.000014526548864, 1.2650908163709147]
    - [2.8586910104013725, 7.735050342879302]
    - [12.499984, 7.5942801424993105]
    - [11.999984, 2.902988302479996]
  - - [1.0000186614314708, 1.3369029640071475]
    - [2.8204361587457276, 7.663323767958943]
    - [13.122767326912694, 7.482822034490891]
    - [12.899951969748498, 2.9050272253342118]
  - - [1.0000196328986632, 1.3537748203780753]
    - [2.8114186841355613, 7.646416302886519]
    - [13.244716673525623, 7.391581630210236]
    - [13.110158140599204, 2.8951674946753214]
  - - [1.0000207648327584, 1.3734335691436854]
    - [2.8009397505282316, 7.6267686507864045]
    - [13.317691525791322, 7.219325387961395]
    - [13.298932583112991, 2.7464146268748726]
  - - [1.000025757770002, 1.4601478922746967]
    - [2.7547207000871508, 7.540109467944667]
    - [13.298208950149013, 6.31318155153581]
    - [13.306811670875627, 1.76725377327596]
  - - [1.000026549877391, 1.4739047357409814]
    - [2.7473882309399262, 7.526361332090584]
    - [13.216482928838301, 6.176234939643727]
    - [13.260377829977172, 1.6368664410818619]
  - - [1.000027475221269, 1.4899755501964962]
    - [2.7388223416906583, 7.510300574555102]
    - [13.07878303895529, 6.101351772987848]
    - [13.125798772468183, 1.4998667485088095]
  - - [1.0000703336979224, 2.2343157275471963]
    - [2.3416578006021305, 6.765620978392157]
    - [5.061547649870279, 5.952768647056254]
    - [4.944830373162418, 1.499952497572736]
  - - [1.0000856324944543, 2.500016]
    - [2.199984, 6.499984]
    - [2.199984, 5.899881596051719]
    - [2.199984, 2.500016]
  cycle:
  - - [1.0000856324944543, 2.500016]
    - [2.199984, 6.499984]
    - [2.199984, 5.899881596051719]
    - [2.199984, 2.500016]
  cost: {prefix: 23.194612144988643, cycle: 0.0, total: 4.638922428997729}
  stats: {first_plan_s: 0.03510099499999342, first_plan_cost: 4.89650965847181, planning_s: 2.2219605970000202,
    iterations: 100}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      aisle_1:
        low: [8.0, 0.3]
        high: [9.5, 1.5]
      aisle_2:
        low: [10.5, 2.8]
        high: [12.0, 3.9]
      aisle_3:
        low: [7.0, 5.1]
        high: [8.5, 6.2]
      aisle_4:
        low: [11.0, 7.5]
        high: [12.5, 8.7]
      spill:
        center: [4.2, 3.4]
        radius: 0.8
      chargers:
        low: [0.2, 2.5]
        high: [2.2, 6.5]
    robots:
    - name: amr1
      start: [1.0, 1.0]
      radius: 0.3
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: amr2
      start: [3.0, 8.0]
      radius: 0.3
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: amr3
      start: [15.0, 8.0]
      radius: 0.3
      drive: differential
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: amr4
      start: [15.0, 2.0]
      radius: 0.3
      drive: differential
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    task: {label: F any.aisle_1 & F any.aisle_2 & F any.aisle_3 & F any.aisle_4 & G !any.spill & FG all.chargers,
      formula: F any.aisle_1 & F any.aisle_2 & F any.aisle_3 & F any.aisle_4 & G !any.spill & F G all.chargers}
    definitions: {}
    settings: {prefix_weight: 0.2, margin: 0.0, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
    resume: null
    names: [amr1, amr2, amr3, amr4]
    starts:
    - [1.0, 1.0]
    - [3.0, 8.0]
    - [15.0, 8.0]
    - [15.0, 2.0]
    radii: [0.3, 0.3, 0.3, 0.3]
    dimension: 2
    margin: 0.0
    parts:
    - {label: F any.aisle_1, formula: F any.aisle_1}
    - {label: F any.aisle_2, formula: F any.aisle_2}
    - {label: F any.aisle_3, formula: F any.aisle_3}
    - {label: F any.aisle_4, formula: F any.aisle_4}
    - {label: G !any.spill, formula: G !any.spill}
    - {label: FG all.chargers, formula: F G all.chargers}
  id: 6166b57066574b0d9eca5020cccfbeff
  stays: true
parked.json:
  robots: [amr]
  prefix:
  - - [1.0, 1.0]
  cycle:
  - - [1.0, 1.0]
  cost: {prefix: 0.0, cycle: 0.0, total: 0.0}
  stats: {first_plan_s: 0.0039207450000731114, first_plan_cost: 0.0, planning_s: 0.004122823999978209,
    iterations: 1}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      dock:
        center: [1.0, 1.0]
        radius: 0.5
    robots:
    - name: amr
      start: [1.0, 1.0]
      radius: 0.3
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    task: {label: G amr.dock, formula: G amr.dock}
    definitions: {}
    settings: {prefix_weight: 0.2, margin: 0.05, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
    resume: null
    names: [amr]
    starts:
    - [1.0, 1.0]
    radii: [0.3]
    dimension: 2
    margin: 0.05
    parts:
    - {label: G amr.dock, formula: G amr.dock}
  id: 3fbcaca46f0d408f91c8c703be2e49a1
  stays: true
shapes.json:
  robots: [rover]
  prefix:
  - - [1.0, 1.0]
  - - [2.8230353053968837, 4.114741203035151]
  - - [2.975853345522346, 4.236793020089106]
  - - [3.4766472362864236, 4.19489546031899]
  - - [5.802220474762233, 2.6000084739284173]
  - - [6.3131447610646445, 1.09896377886139]
  - - [6.413497766435969, 1.0088703579753566]
  - - [8.751042606702338, 0.7304673448690489]
  - - [6.398518101824117, 1.008816326249352]
  - - [3.503216701639832, 4.184444956509319]
  - - [1.79999, 4.50001]
  cycle:
  - - [1.79999, 4.50001]
  cost: {prefix: 19.60012713634074, cycle: 0.0, total: 3.920025427268148}
  stats: {first_plan_s: 0.019559560999937275, first_plan_cost: 4.087331576398234, planning_s: 1.562712939999983,
    iterations: 100}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      key:
        center: [9.2, 0.7]
        radius: 0.45
      vault:
        low: [4.0, 0.4]
        high: [5.8, 2.6]
      pond:
        outline:
        - [7.2, 5.6]
        - [7.4, 3.4]
        - [9.4, 3.0]
        - [9.6, 5.4]
        holes:
        - - [8.0, 4.0]
          - [8.9, 3.9]
          - [8.5, 4.9]
      garage:
        low: [0.3, 4.5]
        high: [1.8, 5.7]
    robots:
    - name: rover
      start: [1.0, 1.0]
      radius: 0.2
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    task: {label: (!rover.vault U rover.key) & F rover.vault & G !rover.pond & FG rover.garage, formula: (!rover.vault
        U rover.key) & F rover.vault & G !rover.pond & F G rover.garage}
    definitions: {}
    settings: {prefix_weight: 0.2, margin: 0.0, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
    resume: null
    names: [rover]
    starts:
    - [1.0, 1.0]
    radii: [0.2]
    dimension: 2
    margin: 0.0
    parts:
    - {label: '!rover.vault U rover.key', formula: '!rover.vault U rover.key'}
    - {label: F rover.vault, formula: F rover.vault}
    - {label: G !rover.pond, formula: G !rover.pond}
    - {label: FG rover.garage, formula: F G rover.garage}
  id: 3e93f0a1a9b44bab8d9ad51694f8fcfb
  stays: true
shapes.resumed.json:
  robots: [rover]
  prefix:
  - - [9.2, 0.7]
  - - [5.71999, 0.7730057241627442]
  - - [3.8269693845669908, 3.99999]
  - - [3.4, 4.42696938456699]
  - - [1.71999, 4.58001]
  cycle:
  - - [1.71999, 4.58001]
  cost: {prefix: 9.512825282361602, cycle: 0.0, total: 1.9025650564723204}
  stats: {first_plan_s: 0.010526666000032492, first_plan_cost: 1.9025650564723204, planning_s: 0.010553116000039608,
    iterations: 1}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      key:
        center: [9.2, 0.7]
        radius: 0.45
      vault:
        low: [4.0, 0.4]
        high: [5.8, 2.6]
      pond:
        outline:
        - [7.2, 5.6]
        - [7.4, 3.4]
        - [9.4, 3.0]
        - [9.6, 5.4]
        holes:
        - - [8.0, 4.0]
          - [8.9, 3.9]
          - [8.5, 4.9]
      garage:
        low: [0.3, 4.5]
        high: [1.8, 5.7]
    robots:
    - name: rover
      start: [9.2, 0.7]
      radius: 0.2
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    task: {label: (!rover.vault U rover.key) & F rover.vault & G !rover.pond & FG rover.garage, formula: (!rover.vault
        U rover.key) & F rover.vault & G !rover.pond & F G rover.garage}
    definitions: {}
    settings: {prefix_weight: 0.2, margin: 0.08, time_limit: null, seed: 0, occupied_from: 1, unknown_is_free: false}
    resume:
      plan_id: 594b1e03d9cc41ba8e26cc55fa41f905
      owed:
      - {label: F rover.vault, formula: F rover.vault}
      - {label: G !rover.pond, formula: G !rover.pond}
      - {label: FG rover.garage, formula: F G rover.garage}
    names: [rover]
    starts:
    - [9.2, 0.7]
    radii: [0.2]
    dimension: 2
    margin: 0.08
    parts:
    - {label: F rover.vault, formula: F rover.vault}
    - {label: G !rover.pond, formula: G !rover.pond}
    - {label: FG rover.garage, formula: F G rover.garage}
  id: 664aa38f9f6c4ca8a8d9eab39f75203e
  stays: true
terse.foreign.json:
  robots: [amr1, amr2]
  prefix:
  - - [1.0, 1.0]
    - [2.0, 1.0]
  - - [4.5, 5.0]
    - [5.5, 5.0]
  cycle:
  - - [4.5, 5.0]
    - [5.5, 5.0]
  - - [1.0, 1.0]
    - [5.5, 5.0]
  - - [4.5, 5.0]
    - [5.5, 5.0]
  cost: {prefix: 7.52, cycle: 10.63, total: 10.01}
  stats: {first_plan_s: 0.02, first_plan_cost: 14.2, planning_s: 1.0}
  mission: null
  id: f0d427f731be7a9d37e3e56c8e87e6e3
  stays: false
terse.json:
  robots: [amr1, amr2]
  prefix:
  - - [1.0, 1.0]
    - [2.0, 1.0]
  - - [1.3535242477242666, 1.3535712181937203]
    - [4.500158217440097, 4.000008]
  cycle:
  - - [1.3535242477242666, 1.3535712181937203]
    - [4.500158217440097, 4.000008]
  - - [4.000008, 4.000008]
    - [4.500158217440097, 4.000008]
  - - [1.3535242477242666, 1.3535712181937203]
    - [4.500158217440097, 4.000008]
  cost: {prefix: 3.9371094869664525, cycle: 7.485320004156569, total: 6.778588167172897}
  stats: {first_plan_s: 0.018507186999954683, first_plan_cost: 10.544963914673517, planning_s: 0.9431205119999504,
    iterations: 917}
  mission:
    workspace:
      bounds: null
      obstacles: []
      grid: null
    regions:
      bay:
        low: [4.0, 4.0]
        high: [6.0, 6.0]
      'on':
        center: [1.0, 1.0]
        radius: 0.5
      '101':
        outline:
        - [7.0, 0.0]
        - [8.0, 0.0]
        - [8.0, 1.0]
        holes: []
      entrée-2:
        low: [0.0, 7.0]
        high: [1.0, 8.0]
    robots:
    - name: amr1
      start: [1.0, 1.0]
      radius: 0.25
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    - name: amr2
      start: [2.0, 1.0]
      radius: 0.25
      drive: holonomic
      heading: 0.0
      max_speed: 0.5
      max_turn_rate: 1.5
      max_acceleration: 2.0
    task: {label: '[]<> all.bay && always eventually amr1.on and \Box \neg any.101 & (not amr2.entrée-2
        W amr1.entrée-2) & (amr1.bay R !amr2.101) & G(amr1.on -> F amr2.bay)', formula: G F all.bay &
        G F amr1.on & G !any.101 & (!amr2.entrée-2 W amr1.entrée-2) & (amr1.bay R !amr2.101) & G(amr1.on
        -> F amr2.bay)}
    definitions: {}
    settings: {prefix_weight: 0.199179793183, margin: 0.0, time_limit: null, seed: 0, occupied_from: 1,
      unknown_is_free: false}
    resume: null
    names: [amr1, amr2]
    starts:
    - [1.0, 1.0]
    - [2.0, 1.0]
    radii: [0.25, 0.25]
    dimension: 2
    margin: 0.0
    parts:
    - {label: '[]<> all.bay', formula: G F all.bay}
    - {label: always eventually amr1.on, formula: G F amr1.on}
    - {label: \Box \neg any.101, formula: G !any.101}
    - {label: not amr2.entrée-2 W amr1.entrée-2, formula: '!amr2.entrée-2 W amr1.entrée-2'}
    - {label: amr1.bay R !amr2.101, formula: amr1.bay R !amr2.101}
    - {label: G(amr1.on -> F amr2.bay), formula: G(amr1.on -> F amr2.bay)}
  id: 08c4bc7afc0248ab81ec17b1eea8f585
  stays: false
