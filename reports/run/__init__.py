"""The plots and the replay of one run."""
