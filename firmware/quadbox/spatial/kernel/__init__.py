"""The panners' compiled code. Only the compiler imports it, since it needs numba."""
