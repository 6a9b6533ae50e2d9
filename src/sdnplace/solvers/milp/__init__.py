"""The one mixed-integer program, its constraints, and HiGHS."""
