"""Spatial memory: objects bound to places in one bundle, asked "what?" and "where?"."""

import numpy as np

import portable_fhrr as pf

Number = int | float | np.integer | np.floating

BOUNDS = (-3, 3)


def build(axes: int = 1, dimensions: int | None = None, seed: int = 1) -> pf.Network:
    """Along a line, in 200 dimensions by default, or with `axes=2` in a plane, in 480."""
    if isinstance(axes, bool) or not isinstance(axes, Number) or axes not in (1, 2):
        raise pf.FHRRError(f"axes is {axes!r:.60}. Give 1 for a line, or 2 for a plane.")
    if axes == 1:
        return _line(200 if dimensions is None else dimensions, seed)
    return _plane(480 if dimensions is None else dimensions, seed)


def _line(dimensions: int, seed: int) -> pf.Network:
    """Orchard and Jarvis's network: two objects and three questions."""
    features = ["Square", "Circle", "Red", "Blue", "X", "Y"]
    objects = ["Red*Square", "Blue*Circle", "Red*Circle", "Blue*Square"]
    words = pf.Vocabulary.random(features + objects, dimensions, seed)
    line = pf.Space(words["X"], BOUNDS)

    net = pf.Network(dimensions, words)
    x = net.constant("X")
    red_square = net.constant("Red") * net.constant("Square")
    blue_circle = net.constant("Blue") * net.constant("Circle")
    here = x**1.85
    memory = red_square * here + blue_circle * x**-0.65

    net.output("what", pf.cleanup(memory / here, words))
    net.output("where_red_square", memory / red_square, decode=line)
    net.output("where_blue_circle", memory / blue_circle, decode=line)
    return net


def _plane(dimensions: int, seed: int) -> pf.Network:
    """Three objects. The questions are inputs, and both answers are cleaned up."""
    scene = {
        "Red*Square": (1.85, -1.2),
        "Blue*Circle": (-0.65, 2.1),
        "Green*Triangle": (-2.2, -1.6),
    }
    colours, shapes = ["Red", "Blue", "Green"], ["Square", "Circle", "Triangle"]
    objects = [f"{colour}*{shape}" for colour in colours for shape in shapes]
    words = pf.Vocabulary.random(colours + shapes + objects, dimensions, seed)
    plane = pf.Space.hexagonal(dimensions, BOUNDS, seed)

    net = pf.Network(dimensions, {**words, "X": plane.bases[0], "Y": plane.bases[1]})
    x, y = net.constant("X"), net.constant("Y")
    memory = pf.bundle(*(net.constant(thing) * x**a * y**b for thing, (a, b) in scene.items()))
    place = net.input("place", default=[f"X**{a}*Y**{b}" for a, b in scene.values()])
    where = memory / net.input("object", default=list(scene))

    net.output("what", pf.cleanup(memory / place, words), decode=words)
    net.output("where_noisy", where, decode=plane)
    net.output("where", pf.cleanup(where, plane), decode=plane)
    return net
