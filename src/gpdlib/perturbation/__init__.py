"""Perturbation theory: the coupling, one-loop kernels in x and in z, evolution and resummation."""
