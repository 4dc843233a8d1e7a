"""Study files, their checks, and the jobs that they expand to."""
