"""From a planner's equations to a stored answer with its error. No model is named here."""
