"""From resampled correlators to the ground-state matrix elements Pi. Each method poses a linear `Problem`."""

from gpdlib.stages.ground_state.extraction import ground_state, ratio

__all__ = ["ground_state", "ratio"]
