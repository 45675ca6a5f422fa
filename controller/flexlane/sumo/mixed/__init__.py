"""Human drivers at a zone: the signal that they obey, and the sensors that see them. Internal."""
