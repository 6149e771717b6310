"""General operations on pictures, masks and transforms. Nothing here knows of clips or objects."""
