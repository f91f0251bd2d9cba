"""What every method shares: the task, its labels, margins, geodesics and the objective."""
