executables: {tlrrt: true, planner_node: true, executor_node: true, simulator_node: true, map_node: true}
commands:
  tlrrt: {-h: switch, --help: switch, --version: switch}
  tlrrt plan:
    -h: switch
    --help: switch
    --plot: value
    -o: value
    --output: value
    -q: switch
    --quiet: switch
    --seed: value
    --time-limit: value
    --first: switch
    --iterations: value
    --sampling: {biased: choice, uniform: choice}
    --radius: {rrt-star: choice, theory: choice, zero: choice}
    --no-refine: switch
    --no-look-ahead: switch
    --step: value
    --p-closest: value
    --p-target: value
    --p-idle: value
    --sigma-distance: value
    --sigma-angle: value
  tlrrt check: {-h: switch, --help: switch, --plot: value}
  tlrrt run: {-h: switch, --help: switch, --namespace: value, --sim: switch, --no-sim: switch, --rviz: switch,
    --no-rviz: switch, --use-sim-time: switch, --no-use-sim-time: switch, --autostart: switch, --no-autostart: switch,
    --map-server: switch, --no-map-server: switch, --map-frame: value, --params-file: value, --laps: value,
    --record: value}
launch_arguments:
  multi_robot.launch.py: {mission: '', namespace: '', sim: 'true', rviz: 'false', use_sim_time: 'false',
    autostart: '', map_server: '', map_frame: map, params_file: ''}
interfaces:
  msg/Region:
  - {name: string, points: 'geometry_msgs/Point[]', radius: float64}
  srv/Plan:
  - {task: string, regions: 'Region[]', starts: 'geometry_msgs/Point[]', time_limit: float64, seed: int64
      -1}
  - {SUCCESS: uint8 0, TIMEOUT: uint8 1, BAD_REQUEST: uint8 2, IMPOSSIBLE: uint8 3, CANCELLED: uint8 4,
    FAULT: uint8 5, code: uint8, message: string, robots: 'string[]', paths: 'nav_msgs/Path[]', cycle_start: uint32,
    cost: float64, plan_json: string}
  action/RunMission:
  - {task: string, regions: 'Region[]', starts: 'geometry_msgs/Point[]', time_limit: float64, seed: int64
      -1, laps: uint32}
  - {SUCCESS: uint8 0, TIMEOUT: uint8 1, BAD_REQUEST: uint8 2, IMPOSSIBLE: uint8 3, CANCELLED: uint8 4,
    FAULT: uint8 5, code: uint8, message: string, robots: 'string[]', paths: 'nav_msgs/Path[]', cycle_start: uint32,
    cost: float64, plan_json: string, laps: uint32}
  - {state: string, message: string, cost: float64, waypoint: uint32, laps: uint32}
nodes:
  planner_node:
    node: planner
    publishes:
      /diagnostics: {reliable volatile: diagnostic_msgs/msg/DiagnosticArray}
      <robot>/path: {reliable transient_local: nav_msgs/msg/Path}
      markers: {reliable transient_local: visualization_msgs/msg/MarkerArray}
      markers/live: {reliable transient_local: visualization_msgs/msg/MarkerArray}
      markers/tree: {reliable transient_local: visualization_msgs/msg/MarkerArray}
      plan: {reliable transient_local: std_msgs/msg/String}
      planner/directive: {reliable transient_local: std_msgs/msg/String}
      planner/status: {reliable transient_local: std_msgs/msg/String}
    subscribes:
      <robot>/amcl_pose: {reliable transient_local: geometry_msgs/msg/PoseWithCovarianceStamped, best_effort volatile: geometry_msgs/msg/PoseWithCovarianceStamped}
      <robot>/odom: {best_effort volatile: nav_msgs/msg/Odometry}
      executor/plan: {reliable transient_local: std_msgs/msg/String}
      executor/report: {reliable transient_local: std_msgs/msg/String}
      map: {reliable transient_local: nav_msgs/msg/OccupancyGrid, reliable volatile: nav_msgs/msg/OccupancyGrid}
      task: {reliable transient_local: std_msgs/msg/String, reliable volatile: std_msgs/msg/String}
    services: {planner/cancel: std_srvs/srv/Trigger, planner/plan: std_srvs/srv/Trigger, planner/plan_mission: tlrrt_interfaces/srv/Plan}
    actions: {executor/run_mission: tlrrt_interfaces/action/RunMission}
    parameters:
      first: {type: bool, default: false}
      iterations: {type: integer, default: 0}
      look_ahead: {type: bool, default: true}
      map_frame: {type: string, default: map}
      mission: {type: string}
      p_closest: {type: double, default: 0.9}
      p_idle: {type: double, default: 0.99}
      p_target: {type: double, default: 0.99}
      radius: {type: string, default: rrt-star}
      refine: {type: bool, default: true}
      replan_time: {type: double, default: 0.3}
      sampling: {type: string, default: biased}
      seed: {type: integer, default: -1}
      sigma_angle: {type: double, default: 0.02908882086657216}
      sigma_distance: {type: double, default: 0.3333333333333333}
      step: {type: double, default: 0.25}
      time_limit: {type: double, default: 0.0}
      use_sim_time: {type: bool, default: false}
  executor_node:
    node: executor
    publishes:
      /diagnostics: {reliable volatile: diagnostic_msgs/msg/DiagnosticArray}
      <robot>/cmd_vel: {reliable volatile: geometry_msgs/msg/Twist}
      executor/plan: {reliable transient_local: std_msgs/msg/String}
      executor/report: {reliable transient_local: std_msgs/msg/String}
      executor/status: {reliable transient_local: std_msgs/msg/String}
    subscribes:
      <robot>/amcl_pose: {reliable transient_local: geometry_msgs/msg/PoseWithCovarianceStamped, best_effort volatile: geometry_msgs/msg/PoseWithCovarianceStamped}
      <robot>/odom: {best_effort volatile: nav_msgs/msg/Odometry}
      plan: {reliable transient_local: std_msgs/msg/String, reliable volatile: std_msgs/msg/String}
      planner/directive: {reliable transient_local: std_msgs/msg/String}
    services: {executor/pause: std_srvs/srv/Trigger, executor/resume: std_srvs/srv/Trigger, executor/start: std_srvs/srv/Trigger,
      executor/stop: std_srvs/srv/Trigger}
    actions: {}
    parameters:
      autostart: {type: bool, default: false}
      base_frame: {type: string, default: base_link}
      enable_stamped_cmd_vel: {type: bool, default: false}
      latency: {type: double, default: 0.25}
      map_frame: {type: string, default: map}
      mission: {type: string}
      pose_timeout: {type: double, default: 0.3}
      rate: {type: double, default: 20.0}
      use_sim_time: {type: bool, default: false}
  simulator_node:
    node: simulator
    publishes:
      <robot>/odom: {reliable volatile: nav_msgs/msg/Odometry}
    subscribes:
      <robot>/cmd_vel: {best_effort volatile: geometry_msgs/msg/Twist}
    services: {}
    actions: {}
    parameters:
      base_frame: {type: string, default: base_link}
      command_timeout: {type: double, default: 0.3}
      enable_stamped_cmd_vel: {type: bool, default: false}
      lag: {type: double, default: 0.0}
      map_frame: {type: string, default: map}
      mission: {type: string}
      noise: {type: double, default: 0.0}
      rate: {type: double, default: 30.0}
      seed: {type: integer, default: 0}
      silent: {type: string, default: ''}
      stall_duration: {type: double, default: 1.0}
      stall_rate: {type: double, default: 0.0}
      stalled: {type: string, default: ''}
      use_sim_time: {type: bool, default: false}
  map_node:
    node: map_server
    publishes:
      map: {reliable transient_local: nav_msgs/msg/OccupancyGrid}
    subscribes: {}
    services: {}
    actions: {}
    parameters:
      map_frame: {type: string, default: map}
      mission: {type: string}
      use_sim_time: {type: bool, default: false}
