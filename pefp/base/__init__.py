"""Small helpers that need nothing else of ours but the errors."""
