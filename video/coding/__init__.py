"""The two layers of a coded GOP."""
