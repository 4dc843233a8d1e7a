"""From a study's fit to the networks that it must simulate."""
