"""A module for each kind of correlator file."""
