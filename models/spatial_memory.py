"""Orchard and Jarvis's spatial memory: two objects at two places, and three questions."""

import portable_fhrr as pf

FEATURES = ["Square", "Circle", "Red", "Blue", "X", "Y"]
OBJECTS = ["Red*Square", "Blue*Circle", "Red*Circle", "Blue*Square"]


def build(dimensions: int = 200, seed: int = 1) -> pf.Network:
    words = pf.Vocabulary.random(FEATURES + OBJECTS, dimensions, seed)
    line = pf.Space(words["X"], bounds=(-3, 3))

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
