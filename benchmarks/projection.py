"""Time a cut of 100,000 points, and compare the ellipsoid with a box: python projection.py"""

import itertools
import time

import numpy as np

from mlat_sage import project

WINDOW = 1.1


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return len(result), time.process_time() - start


def box_search(radius):
    """The cut of Z^6 with a ball window, trying every point of the least box that holds it."""
    star = project("icosahedral-P", shells=1)
    axes = np.hstack([star.positions, star.internal_positions])
    frame = np.linalg.lstsq(np.array(star.coordinates.rows(), dtype=float), axes)[0]
    reach = int((radius + WINDOW) / np.sqrt(2))
    span = range(-reach, reach + 1)
    block = np.array(list(itertools.product(span, repeat=4))) @ frame[2:]
    found = []
    for start in itertools.product(span, repeat=2):
        places = block + start @ frame[:2]
        places = places[np.einsum("ij,ij->i", places[:, 3:], places[:, 3:]) < WINDOW**2]
        found.append(places[np.linalg.norm(places[:, :3], axis=1) <= radius])
    return np.concatenate(found)


def main():
    box_search(1)
    project("octagonal")
    print("lattice        radius   points  CPU seconds")
    for name, radius in (("octagonal", 116), ("icosahedral-P", 17.8), ("icosahedral-F", 22.4)):
        count, seconds = timed(project, name, radius=radius)
        print(f"{name:14} {radius:6} {count:8,} {seconds:12.2f}")
    ours, seconds = timed(project, "icosahedral-P", radius=16.3, window=WINDOW)
    boxed, box_seconds = timed(box_search, 16.3)
    if ours != boxed:
        raise SystemExit(f"the ellipsoid gives {ours} points, the box {boxed}")
    print(f"{ours:,} points, ball window: a box takes {box_seconds / seconds:.0f} times as long")


if __name__ == "__main__":
    main()
