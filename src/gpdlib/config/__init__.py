"""The config's model, a module for each section. A section is also the keyword arguments of its stage."""
