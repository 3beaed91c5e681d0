"""The published population methods.

Each moves points in a box: it yields a whole population and is sent their costs. None knows about
electricity; `driver` turns points into plans.
"""
