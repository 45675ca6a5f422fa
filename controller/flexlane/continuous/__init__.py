"""The methods that need no layers. Pure and internal."""
