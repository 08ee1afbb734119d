"""ROS 1 and ROS 2 bags.

`rosbags` reads intact files and decodes the messages. It starts from the index at the end of a file, which a
killed recorder never writes, so each container has other readers behind it: see `part.py`.
"""
