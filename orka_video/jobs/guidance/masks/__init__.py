"""The steps from another tool's files to masks by frame and by object, which `given_masks.py` takes in turn."""
