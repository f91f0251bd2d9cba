"""The mission as it stands in the editor: its text, what the library reads in it, and changes."""
