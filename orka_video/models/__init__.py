"""The two ways of splitting a clip. A model takes a frame source and opens no file."""
