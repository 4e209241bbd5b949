"""Running a plan as it is built."""
