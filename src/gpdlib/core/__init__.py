"""The ground floor: what every stage may import. Nothing here knows a stage or the workflow."""
