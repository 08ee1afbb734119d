# For a differential Nav2 robot of a TurtleBot 4's size. The shield goes last before the base:
#   ros2 launch tpm_monitor f1tenth.launch.py params_file:=nav2 odom_topic:=odom map_topic:=map \
#       shield:=true drive_in:=cmd_vel_unguarded drive_out:=cmd_vel
# docs/shield.md has the remappings that send all of Nav2's commands to cmd_vel_unguarded.
# Use the wheel odometry, which reaches the map through tf: AMCL's own pose comes too seldom.
tpm_monitor:
  ros__parameters:
    tau: 0.05
    horizon: 30           # a slow robot needs to look 1.5 s ahead
    margin: 0.25
    odom_timeout: 0.4

tpm_shield:
  ros__parameters:
    command_type: twist_stamped  # `twist` before Kilted
    kinematics: differential     # or holonomic
    length: 0.35
    width: 0.35
    buffer: 0.04
    acceleration: 1.0     # the base's own figures, not the velocity smoother's: the shield comes after that
    braking: 0.8          # a TurtleBot 4 has 0.9
    scan_timeout: 0.5     # these lidars turn 5 to 10 times a second
    odom_timeout: 0.3
    monitor_timeout: 0.3
    command_timeout: 0.3
