"""The one gateway between this package's data, xarray datasets and NetCDF files."""
