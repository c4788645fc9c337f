"""What every layer shares: errors, limits, linear programs as arrays, and HiGHS."""
