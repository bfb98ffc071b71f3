"""What `gpdlib inspect` does: guess the config's entries for some files, and list what an entry holds."""
