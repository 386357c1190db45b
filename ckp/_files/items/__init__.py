"""What the item table means: its header, its rows, and the settings around it."""
