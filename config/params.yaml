# Every node parameter, at its default. Change a copy, and pass it to the launch file or to
# `tlrrt run` as params_file:=FILE. Those marked "fixed" are read once, at the node's start;
# `ros2 param set` changes the others.
#
# Launch arguments set these, so they are not listed below:
#   mission       every node: path of the mission file. Fixed.
#   map_frame     every node: the frame of the map, the regions and the plan. Fixed.
#   use_sim_time  every node: follow /clock.
#   autostart     executor: set out on each task without a call of executor/start.
#   sim           executor: command no robot whose odometry is not the simulator's. Fixed.

/**/planner:
  ros__parameters:
    # Seed of the random choices (default: the mission's); -1 leaves it unset. From -1 to
    # 9223372036854775807.
    seed: -1
    # Seconds to search for (default: the mission's, or 10); 0 leaves it unset. From 0 to 1e+06.
    time_limit: 0.0
    # Return the first plan, unrefined.
    first: false
    # End once the plan stops improving; off, use the whole time limit.
    early_stop: true
    # Iterations per tree; lifts the default time limit; 0 leaves it unset. From 0 to 1000000000.
    iterations: 0
    # How to sample. One of biased, uniform.
    sampling: biased
    # The connection radius. One of rrt-star, theory, zero.
    radius: rrt-star
    # Improve the tree's plan.
    refine: true
    # Order the goals and coordinate the robots; off, the bias is the paper's.
    look_ahead: true
    # Scales the trees' work during refinement; 0 leaves it to the heuristics. From 0 to 100.
    tree_effort: 1.0
    # Longest step per robot, as a share of the workspace's size. From 0.0001 to 1000.
    step: 0.25
    # Chance to grow a node that is closest to acceptance. From 0.5 to 0.999.
    p_closest: 0.9
    # Chance that a robot heads for its region, not anywhere. From 0.5 to 0.9999.
    p_target: 0.99
    # Chance that a robot without a goal stays put. From 0 to 1.
    p_idle: 0.99
    # Spread of a biased step, as a share of the workspace's size. From 0.0001 to 10.
    sigma_distance: 0.3333333333333333
    # Spread of a biased step's direction, in radians. From 0 to 3.14159.
    sigma_angle: 0.02908882086657216
    # Seconds spent on improving a plan while the robots hold. From 0 to 3600. Fixed.
    replan_time: 0.3
    # Whether the robots move in step or each at its own pace; empty leaves it to the mission. One
    # of sync, own, "". The launch argument prevails. Fixed.
    pace: ""
    # Further attempts at an action that has failed; -1 leaves it to the mission. From -1 to 1000.
    # Fixed.
    retries: -1
    # Seconds after which a robot that does not move as commanded loses its jobs; 0 leaves it to the
    # mission. From 0 to 1e+06. Fixed.
    dropout_time: 0.0
    # While nobody publishes map, use a <robot>/map. Fixed.
    robot_map: false

/**/executor:
  ros__parameters:
    # Velocity commands per second. From 10 to 200. Fixed.
    rate: 20.0
    # Longest time in seconds from a command to the odometry that shows it. From 0.05 to 2. Fixed.
    latency: 0.25
    # Seconds without a robot's odometry after which the team holds. From 0.05 to 10.
    pose_timeout: 0.3
    # Read <robot>/scan wherever it is published. Fixed.
    use_scans: true
    # Seconds without a robot's scan after which the team holds. From 0.05 to 10.
    scan_timeout: 0.6
    # Each robot's velocity topic, under its name. Fixed.
    cmd_vel_topic: cmd_vel
    # Send TwistStamped only; otherwise, what each base subscribes to. Fixed.
    enable_stamped_cmd_vel: false
    # The robots' body frame. Fixed.
    base_frame: base_link

/**/simulator:
  ros__parameters:
    # Odometry messages per second. From 5 to 500. Fixed.
    rate: 30.0
    # Standard deviation of each pose, in m and rad. From 0 to 1.
    noise: 0.0
    # Seconds from a command to its effect. From 0 to 5.
    lag: 0.0
    # Random stalls per robot and second. From 0 to 10.
    stall_rate: 0.0
    # Mean seconds of a stall. From 0 to 3600.
    stall_duration: 1.0
    # Seconds without a command after which a robot stops. From 0.05 to 2.
    command_timeout: 0.3
    # Standard deviation of amcl_pose in metres; with 0, odometry is in the map frame. From 0 to 1.
    # Fixed.
    pose_error: 0.0
    # A base ignores fewer m/s than this. From 0 to 1.
    min_speed: 0.0
    # And fewer rad/s than this. From 0 to 2.
    min_turn_rate: 0.0
    # Metres that a base slides in a half turn. From 0 to 1.
    slide: 0.0
    # Every robot sends scans, not only those with a laser. Fixed.
    lasers: false
    # Discs that only the lasers see, as 'x,y,radius; x,y,radius'.
    obstacles: ""
    # Robots, separated by commas, that stand while their wheels turn.
    spinning: ""
    # Robots, separated by commas, that stand still whatever they are told.
    stalled: ""
    # Robots, separated by commas, that send no odometry.
    silent: ""
    # Answer each action_request; turn it off to try your own server.
    answer_actions: true
    # Robots, separated by commas, whose confirmed actions fail.
    failing: ""
    # Seed of the noise and the stalls. From 0 to 2147483647. Fixed.
    seed: 0
    # cmd_vel is a TwistStamped, not a Twist. Fixed.
    enable_stamped_cmd_vel: false
    # The robots' body frame. Fixed.
    base_frame: base_link
