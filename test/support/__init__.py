"""What the tests build their worlds, robots and recordings from."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
