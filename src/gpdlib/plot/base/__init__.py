"""What every topic draws with: panels, styles, names, and the items of the page."""
