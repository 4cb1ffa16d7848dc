"""`auto` where global constraints make every tree wide: prices, repair, shifting and search.

The agents stand in a line, and each constraint is a few counters that its members pass round a
ring in that order. So a sweep sends one message for each place in a constraint at most, and
every agent sees the exact totals when its turn comes.
"""
