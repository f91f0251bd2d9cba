"""What every reader shares: opening files, YAML that remembers its lines, and messages."""
