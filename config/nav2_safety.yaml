# Nav2's velocity smoother and collision monitor, as nav2_safety.launch.py starts them:
#   cmd_vel_nav -> velocity_smoother -> cmd_vel_smoothed -> collision_monitor -> cmd_vel
# Its arguments set use_sim_time, enable_stamped_cmd_vel and the footprint's radius.

/**/velocity_smoother:
  ros__parameters:
    # A TurtleBot 3's only command timeout. Nav2's own parameters wait 1.0 s.
    velocity_timeout: 0.5
    # Faster than the executor's 20 Hz, so that a command waits 20 ms at most.
    smoothing_frequency: 50.0
    feedback: OPEN_LOOP
    # x, y and yaw. Keep them at or above the mission's limits, or the robot lags.
    max_velocity: [0.5, 0.0, 2.0]
    min_velocity: [-0.5, 0.0, -2.0]
    max_accel: [2.5, 0.0, 3.2]
    max_decel: [-2.5, 0.0, -3.2]

/**/collision_monitor:
  ros__parameters:
    base_frame_id: base_link
    odom_frame_id: odom
    cmd_vel_in_topic: cmd_vel_smoothed
    cmd_vel_out_topic: cmd_vel
    state_topic: collision_monitor_state
    transform_tolerance: 0.2
    # The robot stops after this many seconds without a scan.
    source_timeout: 1.0
    polygons: [Body]
    # A circle of its own: Nav2's default is the footprint that the controller server publishes.
    Body:
      type: circle
      action_type: approach
      time_before_collision: 1.2
      simulation_time_step: 0.1
      min_points: 6
    observation_sources: [scan]
    scan:
      type: scan
      topic: scan

/**/lifecycle_manager_safety:
  ros__parameters:
    autostart: true
    node_names: [velocity_smoother, collision_monitor]
