"""hetlif's own NetCDF files, of this release and of earlier ones."""
