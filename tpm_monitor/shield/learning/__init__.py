"""How the car answers its commands, learned while it drives."""

from .learner import Learner

__all__ = ["Learner"]
