"""The air: what becomes of the signals that radios put on the data channels."""
