"""From a scenario to running agents and a run folder."""
