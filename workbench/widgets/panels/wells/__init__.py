"""The Wells panel."""
