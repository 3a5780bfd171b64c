"""Numbers, dates and arguments as users write them, checked and converted."""
