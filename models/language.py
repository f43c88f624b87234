"""Which language is it? Letter trigrams are made and summed in spikes, one letter a step.

The method is that of Rahimi, Kanerva and Rabaey (2016), on phasors.
"""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import portable_fhrr as pf

Seed = int | np.random.SeedSequence | np.random.Generator

SPACE = "_"
#: With no sentences given, so many letters of each text are held out to serve as one.
EXCERPT = 60


def build(
    folder: str | os.PathLike[str] | None = None,
    sentences: str | Sequence[str] | None = None,
    capacity: int = 64,
    dimensions: int = 1024,
    seed: Seed = 1,
) -> pf.Network:
    """Learns a language from each NAME.txt in `folder`, or else three synthetic ones.

    The default input is `sentences`, or else the end of each text, which is then not learned.
    `capacity` bounds the sum's magnitude: a sentence of n letters can reach 5 sqrt(n).
    """
    texts = _synthetic(seed) if folder is None else _read(folder)
    alphabet = sorted({SPACE}.union(*texts.values()))
    letters = pf.Vocabulary.random(alphabet, dimensions, seed, expressions=False)
    if sentences is None:
        cuts = {name: len(text) - min(EXCERPT, len(text) // 4) for name, text in texts.items()}
        sentences = [text[cuts[name] :] for name, text in texts.items()]
        texts = {name: text[: cuts[name]] for name, text in texts.items()}
    languages = _profiles(texts, letters)

    net = pf.Network(vocabulary=letters)
    default = inputs(net, sentences)
    letter = net.input("letter", default["letter"])
    reset, ask = (net.input(name, default[name], dimensions=1) for name in ("reset", "ask"))
    # These states are in no loop. They only delay, so a backend can take a letter in every step.
    last, before = net.state("last", SPACE), net.state("before last", SPACE)
    net.update(last, letter)
    net.update(before, last)
    profile = pf.accumulate(_trigram(before, last, letter), reset, capacity)
    net.output("language", pf.gate(pf.cleanup(profile, languages, 0), ask), decode=languages)
    return net


def inputs(net: pf.Network, sentences: str | Sequence[str]) -> dict[str, Any]:
    """The inputs that read these sentences to the network, and ask at the end of each.

    Letters that are in none of its texts are left out.
    """
    given = [sentences] if isinstance(sentences, str) else sentences
    listed = list(given) if isinstance(given, Sequence) or np.ndim(given) == 1 else []
    if not listed or not all(isinstance(sentence, str) for sentence in listed):
        raise pf.FHRRError(f"sentences is {sentences!r:.60}. Give a text, or a list of texts.")
    steps: dict[str, Any] = {"letter": [], "reset": [], "ask": []}
    for sentence in listed:
        known = _spelled("".join(c for c in _spelled(sentence) if c in (net.vocabulary or ())))
        if not known:
            raise pf.FHRRError(
                f"sentences holds {sentence!r:.60}, which has no letter of the languages' texts. "
                "Leave it out, or add a text in its alphabet."
            )
        spelled = SPACE + known + SPACE
        steps["letter"] += spelled
        # The first two trigrams reach back into the sentence before.
        steps["reset"] += [k <= 2 for k in range(len(spelled))]
        steps["ask"] += [k == len(spelled) - 1 for k in range(len(spelled))]
    return steps


def _trigram(first: Any, second: Any, third: Any) -> Any:
    """On arrays to learn, and on signals to run."""
    return pf.permute(first, 2) * pf.permute(second) * third


def _profiles(texts: Mapping[str, str], letters: pf.Vocabulary) -> pf.Vocabulary:
    """Each language's trigrams, weighted by the root of their frequency less its mean over all.

    So common trigrams do not drown the others, and what the languages share drops out.
    """
    shape, codes = (len(letters),) * 3, np.array([ord(letter) for letter in letters])
    counted = []
    for text in texts.values():
        k = np.searchsorted(codes, np.frombuffer(text.encode("utf-32-le"), "<u4"))
        trigrams = np.ravel_multi_index((k[:-2], k[1:-1], k[2:]), shape)
        counted.append(np.unique(trigrams, return_counts=True))
    seen = np.unique(np.concatenate([trigrams for trigrams, _ in counted]))
    weights = np.zeros((len(texts), len(seen)))
    for row, (trigrams, counts) in zip(weights, counted, strict=True):
        row[np.searchsorted(seen, trigrams)] = np.sqrt(counts / counts.sum())
    weights -= weights.mean(axis=0)
    if np.abs(weights).max() < 1e-9:
        raise pf.FHRRError("The texts in folder have the same trigrams. Give one of each language.")

    sums = np.zeros((len(texts), letters.dimensions), complex)
    for part in np.array_split(np.arange(len(seen)), 1 + len(seen) * letters.dimensions // 2**20):
        spelling = np.unravel_index(seen[part], shape)
        sums += weights[:, part] @ _trigram(*(letters.vectors[k] for k in spelling))
    return pf.Vocabulary(dict(zip(texts, np.exp(1j * np.angle(sums)), strict=True)))


def _spelled(text: str) -> str:
    """Small letters of any script, with one SPACE for all that lies between two words."""
    text = unicodedata.normalize("NFC", text.casefold())
    gaps = {ord(c): " " for c in set(text) if unicodedata.category(c)[0] not in "LM"}
    return SPACE.join(text.translate(gaps).split())


def _read(folder: str | os.PathLike[str]) -> dict[str, str]:
    try:
        found = sorted(Path(folder).expanduser().iterdir())
    except (TypeError, ValueError, OSError):
        found = []
    paths = [p for p in found if p.suffix.lower() == ".txt" and not p.name.startswith(".")]
    if len(paths) < 2 or len({path.stem for path in paths}) < len(paths):
        raise pf.FHRRError(
            f"folder is {folder!r:.200}. Give a folder with one NAME.txt for each of two "
            "languages or more."
        )
    texts = {}
    for path in paths:
        try:
            texts[path.stem] = _spelled(path.read_text(encoding="utf-8"))
        except (OSError, UnicodeError) as error:
            raise pf.FHRRError(f"{path} cannot be read: {error}. Give text in UTF-8.") from None
        if len(texts[path.stem]) < 20:
            raise pf.FHRRError(f"{path} has under 20 letters. Give a few pages of its language.")
    return texts


def _synthetic(seed: Seed) -> dict[str, str]:
    """Made-up languages. They have the same letters, and each has syllables of its own."""
    try:
        rng = np.random.default_rng(seed).spawn(1)[0]
    except (TypeError, ValueError):
        raise pf.FHRRError(
            f"seed is {seed!r:.60}. Give an integer, or a NumPy Generator or SeedSequence."
        ) from None
    texts = {}
    for number in (1, 2, 3):
        columns = [rng.permutation(list(row)) for row in ("bdgklmnpst" * 2, "aeiou" * 4)]
        syllables = ["".join(s) for s in zip(*columns, rng.permutation(columns[0]), strict=True)]
        words = ["".join(rng.choice(syllables, length)) for length in rng.integers(1, 4, 600)]
        texts[f"synthetic {number}"] = SPACE.join(words)
    return texts
