# For f1tenth_gym_ros and the embedded car. All but the footprint are defaults; docs/reference.md lists them.
tpm_monitor:
  ros__parameters:
    predictor: auto     # taylor is the paper's formula, which needs clean, evenly spaced samples
    tau: 0.01           # the simulator's physics step, in s
    horizon: 50         # look 0.5 s ahead
    margin: 0.5         # warn when the path comes within this many m of a wall
    route_memory: true  # learn the corners from earlier laps

tpm_shield:
  ros__parameters:
    wiring: inline      # the simulator has no mux: the controller publishes on drive_in instead of /drive
    # The main branch reports the middle of the car, and newer ones the rear axle, 0.17 m behind it. This
    # footprint covers both. For one alone, set length to 0.58, and centre_offset to 0 or to 0.17.
    length: 0.75
    centre_offset: 0.085
