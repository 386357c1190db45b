"""ckp's own JSON format."""
