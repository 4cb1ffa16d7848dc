"""Messages on their way: encoding them, holding them back, and handing them to an agent."""
