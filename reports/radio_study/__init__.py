"""The report of `slot-study --radios`."""
