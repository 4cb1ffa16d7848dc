"""Reading and changing the constraints of a problem. No constraint or table is ever mutated."""
