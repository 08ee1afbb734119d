"""ROS maps and the clearance that they give."""
