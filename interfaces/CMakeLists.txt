cmake_minimum_required(VERSION 3.20)
project(tlrrt_interfaces)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/RunMission.action
  msg/Performance.msg
  msg/Region.msg
  srv/EditTask.srv
  srv/Plan.srv
  DEPENDENCIES geometry_msgs nav_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
