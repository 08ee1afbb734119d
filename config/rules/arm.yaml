# Joints of an arm, in rad and rad/s. Copy this file, and change the names and the limits.
signals:
  shoulder: /joint_states.position[arm_2_joint]
  elbow: /joint_states.position[arm_4_joint]
  elbow_speed: /joint_states.velocity[arm_4_joint]
rules:
  shoulder_limits: -1.4 < shoulder < 1.0
  elbow_limits: -0.3 < elbow < 2.3
  slow_when_folded: elbow < 2.0 or abs(elbow_speed) < 0.5
