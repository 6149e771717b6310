"""Tracklets: the stretches in which both sweeps see one object on its own, so that its identity is certain."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch, jaccard
from orka_video.imaging.pictures import size_of
from orka_video.models.cutout.features.appearance import COLOURS, colour_codes, histogram
from orka_video.models.cutout.objects.contacts import Contact, contacts_among
from orka_video.models.cutout.objects.footage import Footage
from orka_video.models.cutout.objects.sweep import Sweep

AGREED = 0.6  # the overlap of the two sweeps' masks, for a thing that touches others


@dataclass
class Tracklet:
    keys: tuple[int, int]
    """Of its target in the forward and in the backward sweep."""
    first: int
    centroids: list[Array] = field(default_factory=list)
    areas: list[int] = field(default_factory=list)
    at_edge: list[bool] = field(default_factory=list)
    colours: Array = field(default_factory=lambda: np.zeros((2, COLOURS), np.float32))
    """Counts for its upper and its lower half. Words would only add noise, for the small things that get lost."""

    @property
    def last(self) -> int:
        return self.first + len(self.areas) - 1

    def add(self, picture: Array, mask: Patch) -> None:
        self.centroids.append(mask.centroid)
        self.areas.append(mask.area)
        self.at_edge.append(mask.touches_edge(size_of(picture)))
        own, middle = colour_codes(picture[mask.window]), len(mask.values) // 2
        for counts, rows in zip(self.colours, (np.s_[:middle], np.s_[middle:]), strict=True):
            counts += histogram(own[rows], mask.values[rows], COLOURS)


def find_contacts(footage: Footage, sweeps: tuple[Sweep, Sweep]) -> list[list[Contact]]:
    """For each frame, lone objects among them."""
    return [
        contacts_among(sweeps[0].masks_in(index), sweeps[1].masks_in(index), footage.foreground(index))
        for index in range(footage.count)
    ]


def find_tracklets(footage: Footage, sweeps: tuple[Sweep, Sweep], contacts: list[list[Contact]]) -> list[Tracklet]:
    """In order of their first frames.

    What is never alone has one wherever the sweeps agree on its pixels.
    """
    lone = [each for in_frame in contacts for each in in_frame if each.is_lone]
    alone = Counter(each.forward[0] for each in lone), Counter(each.backward[0] for each in lone)
    tracklets: list[Tracklet] = []
    latest: dict[tuple[int, int], Tracklet] = {}
    for index, in_frame in enumerate(contacts):
        picture = footage.picture(index)
        forward, backward = (each.masks_in(index) for each in sweeps)
        for contact in in_frame:
            for keys in product(contact.forward, contact.backward):
                may_share = not (alone[0][keys[0]] and alone[1][keys[1]])
                if contact.is_lone or (may_share and jaccard(forward[keys[0]], backward[keys[1]]) > AGREED):
                    if keys not in latest or latest[keys].last < index - 1:
                        latest[keys] = Tracklet(keys, index)
                        tracklets.append(latest[keys])
                    latest[keys].add(picture, forward[keys[0]])
    return tracklets
