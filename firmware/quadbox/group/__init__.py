"""Several boxes that play as one."""
