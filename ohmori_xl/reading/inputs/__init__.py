"""From a book to checked inputs. Start at `reader`."""
