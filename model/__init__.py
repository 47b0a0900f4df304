"""The world as plain data and functions."""
