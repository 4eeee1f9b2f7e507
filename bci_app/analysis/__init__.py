"""Offline scoring, plots and reports."""
