"""The speed baseline: decode a clip, keep what OpenCV's MOG2 calls foreground, and encode that as H.264.

Usage: python scripts/baseline_job.py CLIP OUTPUT.mp4
"""

import sys

import av
import cv2

# So that both processes pay for the same libraries, and a ratio compares their work.
import numba  # noqa: F401
import scipy.fft  # noqa: F401

SHADOW = 127
"""MOG2's mark for a shadow; foreground lies above it."""


def subtract_background(clip: str, output: str) -> None:
    subtractor = cv2.createBackgroundSubtractorMOG2()
    with av.open(clip) as reader, av.open(output, "w") as writer:
        video = reader.streams.video[0]
        encoder = writer.add_stream(
            "libx264", 25, {"preset": "veryfast", "crf": "18"}, width=video.width, height=video.height
        )
        for decoded in reader.decode(video):
            picture = decoded.to_ndarray(format="bgr24")
            _, foreground = cv2.threshold(subtractor.apply(picture), SHADOW, 255, cv2.THRESH_BINARY)
            cutout = cv2.copyTo(picture, cv2.medianBlur(foreground, 5))
            writer.mux(encoder.encode(av.VideoFrame.from_ndarray(cutout, format="bgr24")))
        writer.mux(encoder.encode(None))


if __name__ == "__main__":
    subtract_background(*sys.argv[1:])
