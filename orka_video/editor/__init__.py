"""The page on which a user corrects a result, and the local server behind it."""
