"""Fields, cases and results as xarray datasets, and back."""
