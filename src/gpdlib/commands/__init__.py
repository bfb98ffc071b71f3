"""The commands of `gpdlib`. Each module has `add_arguments(parser)` and `run(arguments)`."""
