"""The search for an elimination order whose junction tree fits."""
