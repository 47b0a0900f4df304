"""Loading the classes that users write, afresh for each run."""
