"""What the window knows and decides, with no Qt in it.

Start at `document`, which holds the project and its `history`. `task` and `work` are the side of a
job that runs on another thread. `rows` and `tables` serve every form and table; each of the rest
serves the feature of its name.
"""
