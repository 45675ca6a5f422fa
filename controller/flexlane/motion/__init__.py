"""Plans, the speed QP, the plan check and the vehicle model. Pure and internal."""
