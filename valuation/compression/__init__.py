"""Model points: a few of a book's own policies, weighted so that they stand for all."""
