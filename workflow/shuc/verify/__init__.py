"""The checker: a second account of every rule and cost, which shares no code with the model."""
