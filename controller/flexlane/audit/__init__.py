"""The audit of what SUMO really did. It shares no logic with the planners. Internal."""
