"""Who may be on which ground, and after whom. Pure and internal; see docs/safety.md."""
