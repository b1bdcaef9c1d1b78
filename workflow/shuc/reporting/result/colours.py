"""The colours that mean the same in the day's plan and in the plots."""

INK = "#1c2530"
"""Of what must be met: load, and the need for reserve."""
RED = "#D0021B"
"""Of what goes short."""
