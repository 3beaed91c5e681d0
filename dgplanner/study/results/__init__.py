"""An outcome as figures, tables and JSON."""
