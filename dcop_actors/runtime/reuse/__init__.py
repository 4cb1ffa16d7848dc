"""What a solve takes over from an earlier one."""
