import io
import os
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import plots
from portable_fhrr_models import resonator, stopwatch

pytestmark = pytest.mark.needs("matplotlib")


@pytest.fixture(scope="module")
def result():
    return pf.run(stopwatch.build(), record="all")


def texts(figure):
    return [text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))]


def visiting(points, dimensions=64):
    space = pf.Space.random(dimensions, [(-3, 3)] * np.shape(points)[1], seed=1)
    net = pf.Network(dimensions)
    net.output("where", net.input("x", space.encode(points)), decode=space)
    return net


def test_the_raster_shows_the_spikes_of_the_chosen_cells_and_steps(result):
    (ax,) = plots.raster(result, "next", steps=[1, 2], cells=7).axes
    cells, times = result.spikes("next")
    start, end = result.step_times[1, 0], result.step_times[2, 1]
    inside = (cells < 7) & (times >= start) & (times < end)
    cycles, steps, _, marks = ax.collections
    np.testing.assert_array_equal(marks.get_offsets(), np.c_[times, cells][inside])
    assert [line[0, 0] for line in cycles.get_segments()] == list(np.arange(start, end, 100))
    assert [line[0, 0] for line in steps.get_segments()] == [result.step_times[2, 0]]
    assert {"state=C, action=S", "next\n7 of 100 cells"} <= set(texts(ax))


def test_the_bars_are_the_similarities(result):
    (ax,) = plots.similarity_bars(result).axes
    words = result.network.vocabulary.vectors
    expected = [pf.similarity(vector, word) for vector in result["next"] for word in words]
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(expected)
    bold = [label.get_text() for label in ax.get_xticklabels() if label.get_weight() == "bold"]
    assert bold == result.symbols("next")
    before = [pf.similarity(pf.permute(v, -1), word) for v in result["unbind#1"] for word in words]
    np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 1], before)


@pytest.mark.parametrize("steps", [2, 200])
def test_a_large_vocabulary_shows_its_nearest_words(steps):
    words = pf.Vocabulary.random([f"W{k}" for k in range(300)], 64, seed=1)
    net = pf.Network(vocabulary=words)
    net.output("word", net.input("x", ["W7", "W299"] * (steps // 2)))
    (ax,) = plots.overview(pf.evaluate(net)).axes
    assert {"W7", "W299"} <= set(texts(ax))
    assert "of 300 words" in ax.get_title("left")


def test_a_curve_peaks_at_the_position():
    (ax,) = plots.similarity_map(pf.evaluate(visiting([[1.85]]))).axes
    places, fits = ax.lines[0].get_data()
    assert (places[fits.argmax()], fits.max()) == pytest.approx((1.85, 1))


def test_a_map_peaks_at_the_point():
    (ax,) = plots.similarity_map(pf.evaluate(visiting([[2, -1]]))).axes
    (mesh,) = ax.collections
    peak = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    assert tuple(mesh.get_coordinates()[peak]) == pytest.approx((2, -1), abs=0.1)


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_many_steps_show_the_course(axes):
    points = 2 * np.sin(np.outer(np.arange(20), [0.2, 0.3, 0.5]))[:, :axes]
    (ax,) = plots.similarity_map(pf.evaluate(visiting(points))).axes
    drawn = (
        ax.lines[0].get_xydata() if axes == 2 else np.c_[*(line.get_ydata() for line in ax.lines)]
    )
    np.testing.assert_allclose(drawn, points, atol=1e-4)


def test_outputs_on_one_line_share_a_panel():
    net = visiting(np.linspace(0, 2, 10)[:, None])
    line = net.outputs["where"].decode
    net.output("_fixed", line.encode(-1), decode=line)
    (ax,) = plots.overview(pf.evaluate(net)).axes
    assert [drawn.get_ydata()[-1] for drawn in ax.lines] == pytest.approx([2, -1])
    assert [text.get_text().strip() for text in ax.get_legend().texts] == ["where", "_fixed"]


def test_a_comparison_measures_the_difference():
    net = visiting([[0.0]], dimensions=4)
    first, second = pf.evaluate(net), pf.run(net, {"x": [1, 1, np.exp(0.25j), 0]})
    title = plots.compare(first, second).get_suptitle()
    assert "largest difference 0.25 rad; elements silent in only one: 1" in title
    with pytest.raises(pf.FHRRError, match="Run the same network"):
        plots.compare(first, pf.evaluate(net, {"x": np.ones((2, 4))}))


def test_the_labels_of_two_controls_in_a_raster_stay_apart():
    net = pf.Network(dimensions=64)
    x = net.input("x", np.ones(64))
    for name, signal in {"a": x[0], "b": x[1], "c": ~x, "d": x * x, "e": x / x, "f": x**2}.items():
        net.output(name, signal)
    figure = plots.raster(pf.run(net))
    figure.savefig(io.BytesIO())
    boxes = [label.get_window_extent() for label in figure.axes[0].get_yticklabels()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_diagram_has_a_box_for_each_part_and_none_overlap():
    net = resonator.build()
    (ax,) = plots.diagram(net).axes
    parts = [n for n, p in net.populations.items() if p.group in (None, n) and n != net.clock]
    boxes = [patch.get_bbox() for patch in ax.patches if hasattr(patch, "get_bbox")]
    assert len(boxes) == len(parts) + len(net.outputs)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert set(parts) <= set(texts(ax))


def test_odd_names_and_silence_are_drawn_as_they_are():
    import matplotlib

    name = r"$\frac{$ <b>"  # as mathematics it would not parse
    net = pf.Network(vocabulary=pf.Vocabulary.random(["A"], 8, seed=1))
    net.output(name, net.input(name, ["A", "A - A"]))
    for axes in (1, 2):
        net.output(f"{name}{axes}", np.zeros(8), decode=pf.Space.random(8, [(0, 1)] * axes))
    run = pf.run(net)
    with matplotlib.rc_context({"text.usetex": True}):
        figures = [plots.overview(run), plots.diagram(net), plots.compare(run, run)]
    for figure in figures:
        figure.savefig(io.BytesIO(), format="png", dpi=30)
        assert any(name in text for text in texts(figure))
    assert "silent" in texts(figures[0])


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda r: plots.raster(r, steps=6), "indices from 0 to 5"),
        (lambda r: plots.raster(r, "nxt"), "Did you mean 'next'"),
        (lambda r: plots.raster(pf.evaluate(r.network)), "needs spikes"),
        (lambda r: plots.similarity_map(r), "not decoded by a Space"),
        (lambda r: plots.overview(r.network), "is not a result"),
        (lambda r: plots.check_plot_path("x.bmp"), r"End it in \.png"),
    ],
)
def test_mistakes(result, draw, cause):
    with pytest.raises(pf.FHRRError, match=cause):
        draw(result)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_command_draws(cli, tmp_path, suffix, start):
    path = tmp_path / f"run.{suffix}"
    assert cli("run", "stopwatch", "--set", "dimensions=10000", "--plot", path).status == 0
    assert path.read_bytes().startswith(start)
    assert list(tmp_path.iterdir()) == [path]


def test_no_screen_is_needed_and_the_users_settings_stay(tmp_path):
    code = """
import sys, matplotlib, portable_fhrr as pf
from portable_fhrr_models.stopwatch import build
before = dict(matplotlib.rcParams)
pf.plots.save_plot(pf.run(build()), "run.svg")
unchanged = before == dict(matplotlib.rcParams)
print(matplotlib.get_backend(), "matplotlib.pyplot" in sys.modules, unchanged)
"""
    environment = {**os.environ, "MPLBACKEND": "TkAgg", "DISPLAY": "", "WAYLAND_DISPLAY": ""}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert said.split() == [b"TkAgg", b"False", b"True"]
    assert "<svg" in (tmp_path / "run.svg").read_text()
