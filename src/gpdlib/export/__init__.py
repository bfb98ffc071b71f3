"""Results for use elsewhere: CSV, HEPData, LHAPDF, the GPD database, and the methods for a paper."""

from gpdlib.export.folder import export, export_gpd_database, export_lhapdf

__all__ = ["export", "export_gpd_database", "export_lhapdf"]
