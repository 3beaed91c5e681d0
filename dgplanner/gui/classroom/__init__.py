"""The views of classroom mode. Their numbers come from `gui.model.classroom`."""
