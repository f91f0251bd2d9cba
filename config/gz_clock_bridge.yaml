# Gazebo's clock, for a world whose bridge you write yourself. Gazebo sends it at every physics
# step, and ros_gz_bridge passes each on, so this leaves /clock to a throttle:
#   ros2 run ros_gz_bridge parameter_bridge --ros-args -p config_file:=gz_clock_bridge.yaml
#   ros2 run topic_tools throttle messages /clock_raw 100.0 /clock
- gz_topic_name: /clock
  ros_topic_name: /clock_raw
  gz_type_name: gz.msgs.Clock
  ros_type_name: rosgraph_msgs/msg/Clock
  direction: GZ_TO_ROS
