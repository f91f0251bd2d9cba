"""TL-RRT*, by Luo, Kantaros and Zavlanos. docs/algorithm.md maps the paper to these files.

It is probabilistically complete and, with the theory radius, asymptotically optimal.
"""
