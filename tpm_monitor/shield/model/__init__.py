"""How the robot moves under a command, and where it is now."""
