"""The layer that lies behind the others.

At the analysis size, a `plate` or a `mosaic` says what a frame would show without its objects. At the source's size,
a `Background` keeps what is needed to show it.
"""
