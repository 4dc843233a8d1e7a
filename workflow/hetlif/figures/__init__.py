"""Figures drawn from sweep summaries."""
