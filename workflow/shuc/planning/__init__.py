"""The planner's loop: scenarios from a history, a plan's cost on others, and the next day."""
