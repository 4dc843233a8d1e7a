"""Tables made from sweep summaries."""
