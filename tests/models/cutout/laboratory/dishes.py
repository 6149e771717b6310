"""Drawn recordings of small things on a plain ground."""

from dataclasses import dataclass

import cv2
import numpy as np

SIZE = (240, 180)
GONE = (np.nan, np.nan)


@dataclass
class Thing:
    path: np.ndarray
    """(frames, 2). NaN where it is not there."""
    axes: tuple[float, float] = (11, 6)
    colour: int | tuple[int, int, int] = 50


def line(*stops):
    """Through (frame, x, y) stops."""
    frames, *places = np.transpose(stops)
    return np.column_stack([np.interp(np.arange(frames[-1] + 1), frames, each) for each in places])


def recorded(things, ground=190, noise=1.5, furnish=None, cover=None, size=SIZE):
    """The frames, and labels that number the things from 1. `furnish` draws under them, and `cover` hides them."""
    floor = np.full((*size[::-1], 3), ground, np.uint8)
    if furnish:
        furnish(floor)
    frames = np.repeat(floor[None], len(things[0].path), axis=0)
    labels = np.zeros(frames.shape[:3], np.uint8)
    for number, thing in enumerate(things, 1):
        for frame, label, place in zip(frames, labels, thing.path, strict=True):
            if not np.isnan(place).any():
                ellipse = tuple(place), tuple(2.0 * np.array(thing.axes)), 0
                cv2.ellipse(frame, ellipse, np.broadcast_to(thing.colour, 3).tolist(), cv2.FILLED, cv2.LINE_AA)
                cv2.ellipse(label, ellipse, number, cv2.FILLED)
    if cover:
        frames[:, *cover], labels[:, *cover] = 130, 0
    grain = np.random.default_rng(0).normal(0, noise, (*frames.shape[:3], 1))
    return np.clip(frames + grain, 0, 255).astype(np.uint8), labels


def numbers_of(found, truth):
    """For each true thing: the number that has most of its pixels, and the share of its frames in which that does."""
    answers = []
    for thing in range(1, truth.max() + 1):
        owners = [
            np.bincount(ours[true == thing]).argmax() for ours, true in zip(found, truth, strict=True) if thing in true
        ]
        number = np.bincount(owners).argmax()
        answers.append((int(number), np.mean(np.equal(owners, number))))
    return answers


def keeps_identities(found, truth, share=0.93):
    numbers, shares = zip(*numbers_of(found, truth), strict=True)
    return 0 not in numbers and len(set(numbers)) == len(numbers) and min(shares) >= share
