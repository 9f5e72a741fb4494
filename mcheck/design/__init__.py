"""The search for a design: simulation and integer programs propose, and the engines prove."""
