from ..benchmarks.nodes import *
