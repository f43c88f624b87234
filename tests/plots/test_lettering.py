import io
import warnings

import pytest

import portable_fhrr as pf

pytestmark = pytest.mark.needs("matplotlib")

#: No font has the last, which is an unassigned code point.
LABELS = ["$x$", r"$\nonsense$", "_low", " ", "猫", "\u2312", "a\tb", "\u0378" * 9]
LONG = [f"a label that runs on and on, number {k}" for k in (1, 2)]


@pytest.fixture(scope="module")
def result():
    words = pf.Vocabulary.random(LABELS + LONG, 16, seed=0)
    net = pf.Network(vocabulary=words)
    x = net.input("x", default=LABELS + LABELS)
    net.output("word", x * net.constant("猫") / net.constant("猫"))
    net.output("place", x, decode=pf.Space(words["$x$"], (-1, 1)))
    return pf.run(net)


def draw(figure):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        figure.savefig(io.BytesIO(), format="png", dpi=30)


@pytest.mark.parametrize("steps", [[4], None], ids=["bars", "map"])
def test_labels_are_drawn_verbatim_and_apart_on_a_callers_axes(result, steps):
    from matplotlib.figure import Figure

    from portable_fhrr import plots

    ax = Figure().add_subplot()
    draw(plots.similarity_bars(result, "word", steps=steps, ax=ax))
    ticks = ax.get_xticklabels() if steps else ax.get_yticklabels()
    texts = [tick.get_text() for tick in ticks]
    assert texts[:4] == ["$x$", r"$\nonsense$", "_low", "' '"]
    assert len(set(texts)) == len(LABELS + LONG)
    assert max(map(len, texts)) < 20
    assert not any(tick.get_parse_math() for tick in ticks)


def test_no_plot_lacks_a_glyph(result):
    from portable_fhrr import plots

    draw(plots.raster(result, steps=range(8)))
    draw(plots.similarity_map(result, "place", steps=[1, 2, 4, 5]))
    draw(plots.diagram(result.network))
