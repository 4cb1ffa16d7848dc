"""The tools around a run: check, explain, plan, sweep and view."""
