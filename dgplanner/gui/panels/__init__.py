"""The parts of the window that stay on show. They share state through the document."""
