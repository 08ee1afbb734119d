"""The nodes that run on a robot."""

import os

# Programs still import the tools' nodes from here.
__path__.append(os.path.join(os.path.dirname(__path__[0]), "moved"))
