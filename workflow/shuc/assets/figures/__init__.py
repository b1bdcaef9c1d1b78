"""Figures that vary by period and scenario."""
