"""What a model says of itself, and all that the solver may ask of it. It knows no asset."""
