"""Changes to a YAML text that leave every other character as it was.

A library that loads and dumps would reflow the file, and would not read the dialect of
`files/document.py`. So each change is a splice, at places that our own reader has found.
"""
