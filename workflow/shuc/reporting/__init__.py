"""Tables, figures, reports and terminal output: of a study, a result, or two results."""
