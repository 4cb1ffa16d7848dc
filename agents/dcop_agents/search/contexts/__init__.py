"""The multiple-context search: its `role`, each context's `expansion`, each child's `agenda`."""
