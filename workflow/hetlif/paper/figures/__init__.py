"""The figures of Ly (2015), and those that test it further."""
