# As car_inline.yaml, for a car with no map or localiser: the motor's odometry and the lidar alone.
#   ros2 launch tpm_monitor f1tenth.launch.py params_file:=car_odom odom_topic:=/odom \
#       shield:=true drive_applied:=/ackermann_cmd car_file:=~/learned.yaml
tpm_monitor:
  ros__parameters:
    margin: 0.3

tpm_shield:
  ros__parameters:
    wiring: inline
    correct: true
    centre_offset: 0.17  # /odom is the rear axle's; tf puts the lidar 0.27 m ahead of it
    use_map: false       # /odom drifts by metres. Set it to true if something publishes map -> odom
    latch: true          # after a fault or a restart, the car waits until it is re-armed
    max_steering: 0.26   # where the stock vesc.yaml clips the servo; docs/your-car.md says how to find yours
    steering_ceiling: 0.42  # it counts on more once the car has shown more
