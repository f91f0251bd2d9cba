"""Trying the draft: proofs, plans and simulated runs, as the page shows them."""
