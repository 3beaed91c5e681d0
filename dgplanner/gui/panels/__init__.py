"""The parts of the window. They talk through the document, not to each other."""
