"""The robot's motion by its poses, and whether those can be true."""
