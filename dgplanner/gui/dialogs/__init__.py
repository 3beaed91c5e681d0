"""The dialogs that hold more than one question. A feature or a panel opens them."""
