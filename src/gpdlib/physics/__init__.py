"""Kinematics, Dirac algebra, the targets and the operators."""
