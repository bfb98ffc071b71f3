"""Files: their format version, netCDF, provenance, CSV and text."""
