"""A deck of DESSEM, the model that schedules Brazil each day, as a case without its network."""
