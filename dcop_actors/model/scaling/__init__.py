"""From the user's costs to the integers that agents minimise, and back."""
