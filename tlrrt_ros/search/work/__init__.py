"""Plans with actions and jobs: who does what, and the motion between. Without a guarantee."""
