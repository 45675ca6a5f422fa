"""Taking vehicles over on a road that SUMO's drivers share. Internal."""
