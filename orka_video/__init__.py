"""Split a video into a clean background and one layer per moving object."""
