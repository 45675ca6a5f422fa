"""Taking over one junction of a user's own SUMO network. Internal."""
