"""From the samples so far to the next states: the paper's formula, and those that cope with noise."""
