"""Everything that touches SUMO; the only importer of traci and libsumo. Internal."""
