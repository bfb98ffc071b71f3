"""A result as tidy CSV with its covariance, and as a HEPData submission."""

from gpdlib.export.folder import export

__all__ = ["export"]
