"""Quick methods that need thermal or hydro data. The general ones check all that they propose."""
