"""A thing while it is followed, as an ellipse with a tone; and a blob that several share, as a mixture of those."""

from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.blobs.measuring import Blob

ROUNDS = 4  # of expectation and maximisation
INERTIA = 0.2  # the share of a body's place in a shared blob that stays where it was expected
TONE_NOISE = 0.08  # in the log of a ratio to the ground


@dataclass
class Body:
    key: int
    blob: int
    """Its number in the latest frame."""
    place: Array
    velocity: Array
    covariance: Array
    area: float
    tone: Array
    """(2, 3): the mean of its `Blob.tones`, and their variance."""
    alone: int = 0
    """The frames in which it has had a blob to itself."""

    @classmethod
    def of(cls, key: int, blob: int, points: Array, tones: Array) -> "Body":
        place, covariance = moments(points)
        return cls(key, blob, place, np.zeros(2), covariance, len(points), _tone(tones))

    def move(self, place: Array, rate: float) -> None:
        self.velocity = self.velocity + rate * (place - self.place - self.velocity)
        self.place = place

    def see_alone(self, blob: Blob, learns: bool) -> None:
        self.move(blob.mask.centroid, 0.5)
        self.covariance = blob.mask.covariance
        if learns or not self.alone:
            rate = max(1 / (self.alone + 1), 0.3)
            self.area += rate * (blob.mask.area - self.area)
            self.tone = self.tone + rate * (_tone(blob.tones) - self.tone)
        self.alone += 1


def moments(points: Array) -> tuple[Array, Array]:
    middle = points.mean(0)
    return middle, (points - middle).T @ (points - middle) / len(points) + np.eye(2) / 12


def shared_out(blob: Blob, bodies: list[Body], expected: Array) -> Array:
    """Each pixel's body, by a Gaussian mixture that starts from their (n, 2) `expected` places. Moves the bodies.

    One that has been seen alone keeps its length and width, and may only turn.
    """
    points = blob.points
    covariances = np.array([each.covariance for each in bodies])
    axes, is_known = np.linalg.eigvalsh(covariances), np.array([each.alone > 0 for each in bodies])
    means, variances = np.array([each.tone[:, : blob.tones.shape[1]] for each in bodies]).transpose(1, 0, 2)[:, :, None]
    variances = variances + TONE_NOISE**2
    looks = -(np.log1p(np.square(blob.tones - means) / variances / 3) * 2 + np.log(variances) / 2).mean(2)
    places = expected
    for _ in range(ROUNDS):
        offsets = points - places[:, None]
        odds = looks - 0.5 * ((offsets @ np.linalg.inv(covariances)) * offsets).sum(2)
        shares = np.exp(odds - odds.max(0)) + 1e-6
        shares /= shares.sum(0)
        shares /= shares.sum(1, keepdims=True)
        middles = shares @ points
        offsets = points - middles[:, None]
        spreads = (shares[..., None] * offsets).transpose(0, 2, 1) @ offsets + np.eye(2) / 12
        own, ways = np.linalg.eigh(0.7 * spreads + 0.3 * covariances)
        covariances = (ways * np.where(is_known[:, None], axes, own)[:, None]) @ ways.transpose(0, 2, 1)
        places = middles + INERTIA * is_known[:, None] * (expected - middles)
    owners = odds.argmax(0)
    for at, body in enumerate(bodies):
        body.move(places[at], 0.25)
        body.covariance = covariances[at]
        # One that lies under another keeps its middle, so that it is still in view.
        if np.count_nonzero(owners == at) < (least := min(int(body.area / 8) + 1, len(points) // len(bodies))):
            owners[np.square(points - places[at]).sum(1).argsort()[:least]] = at
    return owners


def newcomers(blob: Blob, expected: list[Array], count: int) -> list[Array]:
    """The pixels of so many more bodies than those that are `expected` in a blob, by k-means."""
    points = blob.points
    places = list(expected)
    for _ in range(count):
        away = np.square(points - np.array(places or [points.mean(0)])[:, None]).sum(2).min(0)
        places.append(points[away.argmax()])
    for _ in range(2 * ROUNDS):
        owners = np.square(points - np.array(places)[:, None]).sum(2).argmin(0)
        for at in range(len(expected), len(places)):
            places[at] = points[owners == at].mean(0) if (owners == at).any() else places[at]
    return [np.flatnonzero(owners == at) for at in range(len(expected), len(places)) if (owners == at).any()]


def _tone(tones: Array) -> Array:
    return np.array([np.resize(tones.mean(0), 3), np.resize(tones.var(0), 3)], float)
