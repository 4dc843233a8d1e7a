"""Study files, their checks, and the points that they expand to."""
