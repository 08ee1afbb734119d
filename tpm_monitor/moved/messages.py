from ..loopback.messages import *
