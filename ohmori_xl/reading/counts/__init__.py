"""From a book to observed counts, day by day. Start at `reader`."""
