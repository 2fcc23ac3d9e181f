"""Code that Numba compiles. Importing any module here loads Numba, so ask `switch` first."""
