# An action in a plan. The robot stands and acts between two poses of its path.
string robot
string action
# Empty for an action outside a job.
string job
# Indices into the paths.
uint32 first
uint32 last
