from ..loopback.isolation import *
