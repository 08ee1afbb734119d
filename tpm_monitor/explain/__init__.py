"""What people are shown: causes in words, and the scene for RViz and the report."""
