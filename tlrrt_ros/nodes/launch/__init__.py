"""Starting the whole system, for the launch file and `tlrrt run`."""
