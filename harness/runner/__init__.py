"""Running a system on a split, into a folder that survives interruptions."""
