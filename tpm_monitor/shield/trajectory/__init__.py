"""Where the robot would go, how much room it would have, and lines to steer along. All is compiled too."""
