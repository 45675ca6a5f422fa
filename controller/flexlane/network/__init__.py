"""A road network, its sites and the ways through them. Pure and internal."""
