"""The steps that strategies are made of. Only they and the strategies know the whole run."""
