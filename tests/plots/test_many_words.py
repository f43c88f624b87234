from itertools import pairwise

import pytest

import portable_fhrr as pf

pytestmark = pytest.mark.needs("matplotlib")


def answers(count, steps):
    words = pf.Vocabulary.random([f"D{k}" for k in range(count)], 64, seed=0)
    net = pf.Network(vocabulary=words)
    net.output("y", net.input("x"))
    labels = [f"D{k % count}" for k in range(steps)]
    return pf.evaluate(net, {"x": labels}), labels


def assert_labels_apart(figure):
    figure.draw_without_rendering()
    ax = figure.axes[0]
    for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
        boxes = [label.get_window_extent().shrunk(1, 0.85) for label in labels]
        assert not any(a.padded(0.1).overlaps(b) for a, b in pairwise(boxes))


@pytest.mark.parametrize(("count", "steps"), [(10, 4), (100, 4), (100, 100)])
def test_the_names_of_words_do_not_run_together(count, steps):
    figure = pf.plots.similarity_bars(answers(count, steps)[0])
    assert_labels_apart(figure)
    if steps == count:
        assert len(figure.axes[0].get_yticklabels()) == count


def test_a_confusion_matrix_counts_true_labels_by_row():
    result, labels = answers(10, 20)
    figure = pf.plots.confusion_matrix(result, ["D1", None, *labels[2:]])
    assert_labels_apart(figure)
    counts = {text.get_position(): text.get_text() for text in figure.axes[0].texts}
    assert (counts[0, 1], counts[2, 2], len(counts)) == ("1", "2", 11)
    with pytest.raises(pf.FHRRError, match="19 true labels for 20 steps"):
        pf.plots.confusion_matrix(result, labels[1:])


@pytest.mark.parametrize("length", [1, 9, 15])
def test_a_confusion_matrix_keeps_its_lettering_on_the_page(length):
    names = [letter * length for letter in "abc"]
    words = pf.Vocabulary.random(names, 64, seed=0)
    net = pf.Network(64, words)
    net.output("label", pf.cleanup(net.input("x"), words))
    figure = pf.plots.confusion_matrix(pf.run(net, {"x": names}), names)
    figure.draw_without_rendering()
    for axes in figure.axes:
        box = axes.yaxis.label.get_window_extent()
        assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
