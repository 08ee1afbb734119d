# For a car that runs f1tenth_system and a particle filter; docs/your-car.md has the steps. The shield sits
# before the mux's `drive` input, so the joystick still outranks it. The controller publishes on /drive_in:
#   ros2 launch tpm_monitor f1tenth.launch.py params_file:=car_inline odom_topic:=/pf/pose/odom \
#       shield:=true drive_applied:=/ackermann_cmd car_file:=~/learned.yaml
tpm_monitor:
  ros__parameters:
    margin: 0.3          # real tracks are narrow, and healthy laps pass well within 0.5 m of a wall

tpm_shield:
  ros__parameters:
    wiring: inline
    correct: true        # slow down and steer in place of stopping
    centre_offset: -0.1  # the filter's pose is the laser's. With the motor's /odom, use car_odom.yaml
    trust_scan: true     # barriers move; set it to false if your map holds keep-out lines or stairs
    latch: true          # after a fault or a restart, the car waits until it is re-armed
    max_steering: 0.26   # where the stock vesc.yaml clips the servo; docs/your-car.md says how to find yours
    steering_ceiling: 0.42  # it counts on more once the car has shown more
