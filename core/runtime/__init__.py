"""What every stage stands on: errors, limits, storage, compiled loops and HiGHS."""
