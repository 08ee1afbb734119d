from ..demo.over_dds import *
