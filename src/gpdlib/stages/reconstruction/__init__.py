"""From h(z) to quasi-GPDs in x. Each method is a module with one function, `estimate`."""

from gpdlib.datasets.grid import x_grid
from gpdlib.stages.reconstruction.to_x import last_z, reconstruct

__all__ = ["last_z", "reconstruct", "x_grid"]
