"""Problems as users state them, and the integer tables that agents compute with."""
