"""The parts of `fit_weights.py`: what is learnt from, the three networks, and how each is fitted."""
