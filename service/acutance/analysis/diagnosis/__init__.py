"""Gathers the estimators into findings, each with the step that answers it."""
