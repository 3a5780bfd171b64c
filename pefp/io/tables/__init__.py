"""Text tables: how they are laid out, what they hold, and reading them whole or as a stream."""
