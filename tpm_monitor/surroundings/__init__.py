"""What is around the robot, from any source, and how much room it leaves. No ROS import."""
