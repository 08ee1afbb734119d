"""ROS 1 and ROS 2 bags.

`rosbags` decodes the messages. The containers are read here, front to back, because its readers start from
the index at the end of a file, which is the part that a killed recorder never writes.
"""
