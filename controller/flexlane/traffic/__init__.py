"""What is known of the traffic at one step, and what is commanded. Pure and internal."""
