"""Running a simulator's script in a child process."""
