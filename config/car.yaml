# For a car that runs f1tenth_system and a particle filter, with the shield as an input of the mux, where it
# can only brake. car_inline.yaml also corrects.
#   ros2 launch tpm_monitor f1tenth.launch.py params_file:=car odom_topic:=/pf/pose/odom
# Not for the motor's /odom, with which this footprint lies 0.27 m too far back: use car_odom.yaml.
tpm_monitor:
  ros__parameters:
    predictor: auto
    tau: 0.01           # spacing of the predicted poses; the input may come at any rate
    horizon: 50
    margin: 0.3         # real tracks are narrow, and healthy laps pass well within 0.5 m of a wall
    odom_timeout: 0.25  # several periods of a 20 Hz particle filter
    trust_scan: true    # barriers move; set it to false if your map holds keep-out lines or stairs

# Brakes, grip and delay are learned while driving. `tpm calibrate` writes them down from a recording.
tpm_shield:
  ros__parameters:
    wiring: mux          # add drive_in:=/drive drive_out:=/shield_drive, and see docs/your-car.md
    centre_offset: -0.1  # the filter's pose is the laser's, 0.27 m ahead of the rear axle
    trust_scan: true
    latch: true          # after a fault or a restart, the car waits until it is re-armed
    max_steering: 0.26   # where the stock vesc.yaml clips the servo; docs/your-car.md says how to find yours
    steering_ceiling: 0.42  # it counts on more once the car has shown more
