import networkx as nx
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.language import build, inputs

TEXTS = {
    "English": "The weather is fine this morning, and the children think that they will walk "
    "through the woods with their mother. Nothing is better than the shade of those trees.",
    "Deutsch": "Das Wetter ist heute schön, und die Kinder möchten mit ihrer Mutter durch den "
    "Wald gehen. Nichts ist schöner als der Schatten dieser Bäume, sagen sie sich.",
    "Ελληνικά": "Ο καιρός είναι καλός σήμερα το πρωί και τα παιδιά θα περπατήσουν στο δάσος.",  # noqa: RUF001
}
SYNTHETIC = ["synthetic 1", "synthetic 2", "synthetic 3"]


@pytest.fixture
def folder(tmp_path):
    for name, text in TEXTS.items():
        (tmp_path / f"{name}.txt").write_text(text, encoding="utf-8-sig", newline="\r\n")
    (tmp_path / "._English.txt").write_bytes(b"\xff\0")  # as macOS leaves them
    return tmp_path


def answers(result):
    return [name for name in result.symbols("language") if name]


@pytest.mark.parametrize(
    "backend",
    ["reference", pytest.param("nest", marks=[pytest.mark.backend("nest"), pytest.mark.full])],
)
def test_without_a_folder_it_tells_apart_languages_that_it_calls_synthetic(backend):
    result = pf.run(build(dimensions=128), backend=backend)
    assert answers(result) == SYNTHETIC
    assert not result.faults


@pytest.mark.parametrize("seed", range(5))
def test_the_default_sentences_are_told_apart_at_any_seed(seed):
    assert answers(pf.evaluate(build(dimensions=256, seed=seed))) == SYNTHETIC


def test_it_learns_any_script_from_a_folder_and_answers_once_a_sentence(folder):
    net = build(folder, ["Die Mutter möchte gehen.", "τα καλά παιδιά", "THEY THINK 3 things!"])
    assert answers(pf.run(net)) == ["Deutsch", "Ελληνικά", "English"]
    assert answers(pf.run(net, inputs(net, "with the other"))) == ["English"]


def test_the_sum_is_of_a_sentences_own_trigrams_alone(folder):
    net = build(folder, dimensions=16)
    a, b, space = (net.vocabulary[letter] for letter in "ab_")
    first, second = (
        np.roll(x, -2) * np.roll(y, -1) * z for x, y, z in [(space, a, b), (a, b, space)]
    )
    run = pf.run(net, inputs(net, ["the woods", "ab"]), record="accumulate#1")
    assert run["accumulate#1"][-1] == pytest.approx(pf.bundle(first, second))


def test_the_earlier_letters_cost_no_loop():
    net = build(dimensions=16)
    assert nx.is_directed_acyclic_graph(net.graph.subgraph(net.carriers))


def test_the_command_line_takes_a_folder_and_a_sentence(cli, folder):
    done = cli("run", "language", "--set", f"folder={folder}", "--set", "sentences=die Kinder")
    assert "Deutsch" in done.out


@pytest.mark.parametrize(
    ("content", "message"),
    [("Grüße".encode("latin-1") * 9, "Extra.txt cannot be read.*UTF-8"), (b"1 2 3", "under 20")],
)
def test_a_text_that_cannot_be_used_is_named(folder, content, message):
    (folder / "Extra.txt").write_bytes(content)
    with pytest.raises(pf.FHRRError, match=message):
        build(folder)


def test_it_needs_two_languages_that_differ(tmp_path):
    (tmp_path / "a.txt").write_text(TEXTS["English"])
    with pytest.raises(pf.FHRRError, match="two languages or more"):
        build(tmp_path)
    (tmp_path / "b.txt").write_text(TEXTS["English"])
    with pytest.raises(pf.FHRRError, match="same trigrams"):
        build(tmp_path)


def test_a_sentence_in_an_unknown_script_is_refused(folder):
    with pytest.raises(pf.FHRRError, match=r"'日本語'.*no letter"):
        build(folder, ["the", "日本語"])
