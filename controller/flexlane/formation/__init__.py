"""The paper's method: the relative grid, IGA and CBS. Pure and internal."""
