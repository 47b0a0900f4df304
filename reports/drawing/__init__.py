"""What all plots share: their look, their fonts and their files."""
