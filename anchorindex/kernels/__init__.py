"""The compiled inner loops. They take arrays and integers, allocate nothing and do no I/O.

Every integer in a kernel is a signed 64-bit one, whatever array it was read from. A *word* is such
an integer used as 64 bits: shift it right with `shift_right` and compare it with `below`.
Indices are not checked and do not wrap around; `NUMBA_BOUNDSCHECK=1` makes a bad one abort.
"""
