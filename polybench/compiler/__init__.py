"""How kernels are compiled and cached. Only this folder uses the private names of Numba."""
