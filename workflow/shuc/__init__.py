"""Stochastic hydrothermal unit commitment."""
