"""Thresholds and input strengths from an experimenter's table."""
