"""The user's own SUMO files: preparing them, and learning their vehicles. Internal."""
