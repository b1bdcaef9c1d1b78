"""Tables, performance profiles and figures."""
