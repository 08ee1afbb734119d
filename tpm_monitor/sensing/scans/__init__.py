"""One lidar's scans: which returns are real, whether it still sees, and what it remembers."""
