"""Tables, figures and pages from stored results. Nothing here knows a model."""
