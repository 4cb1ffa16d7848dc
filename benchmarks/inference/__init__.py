"""DPOP and its kin: joining tables, memory, and the trees that they work on."""
