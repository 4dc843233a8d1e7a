"""What Ly (2015) claims, a criterion for each claim, and the verdict that the results give."""
