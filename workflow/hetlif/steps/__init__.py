"""One thin read, call and write for each rule of the workflow."""
