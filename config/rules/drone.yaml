# A small drone indoors. Copy this file, and change the topics and the limits.
signals:
  x: /drone/odom.pose.pose.position.x
  y: /drone/odom.pose.pose.position.y
  z: /drone/odom.pose.pose.position.z
  roll: /drone/odom.pose.pose.orientation.roll
  pitch: /drone/odom.pose.pose.orientation.pitch
  voltage: /drone/battery.voltage
rules:
  fence: hypot(x, y) < 2
  ceiling: z < 2.5
  tilt: hypot(roll, pitch) < 0.6
  battery:
    rule: voltage > 3.2 or z < 0.1   # on the ground it may run down
    lookahead: 1
