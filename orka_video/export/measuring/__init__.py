"""Numbers from the objects' pixels: a table of frames and a summary, in real units."""
