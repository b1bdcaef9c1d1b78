"""Tables, performance profiles, figures and the one-page report."""
