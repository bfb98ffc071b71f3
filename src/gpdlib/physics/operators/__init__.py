"""The quark operators, a module each. Stages ask these objects, and never test a name."""

from gpdlib.physics.operators.operator import Operator
from gpdlib.physics.operators.registry import NAMES, OPERATORS, get, of

__all__ = ["NAMES", "OPERATORS", "Operator", "get", "of"]
