"""The order and times in which vehicles use their rights of way. Pure and internal."""
