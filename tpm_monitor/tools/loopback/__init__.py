"""What the demo, the simulator, the benchmarks and the tests need to play a robot on a ROS graph."""
