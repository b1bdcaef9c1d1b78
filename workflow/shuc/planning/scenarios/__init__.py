"""Scenarios round a forecast, from the errors of past ones."""
