"""What the menus do. A feature is made once, with the workbench, and adds itself to it."""
