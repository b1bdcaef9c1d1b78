"""Each constraint family once, as sparse blocks."""
