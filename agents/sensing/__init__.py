"""Cooperative sensing: nodes report, and heads or the sources themselves fuse the reports into verdicts."""
