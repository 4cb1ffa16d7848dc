"""The built-in roles: plug-ins like any other, written on the public API alone."""
