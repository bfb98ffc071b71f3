"""Light-cone GPDs, inferred directly from the renormalized h(z)."""

from gpdlib.stages.inference.joint import JointFit, joint_observables
from gpdlib.stages.inference.light_cone import infer

__all__ = ["JointFit", "infer", "joint_observables"]
