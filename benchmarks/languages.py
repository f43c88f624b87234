"""The accuracy of the model `language` on labelled sentences.

TEXTS is a folder with a NAME.txt for each language. SENTENCES is a folder of files with one
sentence each, named NAME_ANYTHING.txt.
"""

import time
from pathlib import Path

import click
import numpy as np

import portable_fhrr as pf
from portable_fhrr_models import language

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
#: Sentences in one run. A run holds every step's vectors in memory.
BATCH = 21


def spread(folder: Path, name: str, count: int) -> list[Path]:
    """So many of a language's files, evenly spaced in the order of their names."""
    paths = sorted(folder.glob(f"{name}_*.txt"))
    if len(paths) < count:
        raise click.UsageError(f"{folder} has {len(paths)} files {name}_*.txt. Lower --each.")
    return paths[:: max(1, len(paths) // count)][:count]


@click.command(help=__doc__)
@click.argument("texts", type=FOLDER)
@click.argument("sentences", type=FOLDER)
@click.option("--backend", default="reference", help="A backend, or `algebra`.")
@click.option("--each", default=50, help="Sentences of each language.")
@click.option("--letters", default=128, help="Longer sentences are cut to this.")
@click.option("--dimensions", default=1024)
@click.option("--seed", default=1)
def main(
    texts: Path, sentences: Path, backend: str, each: int, letters: int, dimensions: int, seed: int
) -> None:
    names = [path.stem for path in sorted(texts.glob("*.txt"))]
    rounds = zip(*(spread(sentences, name, each) for name in names), strict=True)
    labelled = [
        (name, " ".join(path.read_text(encoding="utf-8").split())[:letters])
        for paths in rounds
        for name, path in zip(names, paths, strict=True)
    ]
    net = language.build(texts, labelled[0][1], dimensions=dimensions, seed=seed)
    right = same = faults = 0
    for start in range(0, len(labelled), BATCH):
        truth, batch = zip(*labelled[start : start + BATCH], strict=True)
        inputs = language.inputs(net, batch)
        result = exact = pf.evaluate(net, inputs)
        if backend != "algebra":
            result = pf.run(net, inputs, backend)
            faults += len(result.faults)
        found, due = (np.array(r.symbols("language"))[inputs["ask"]] for r in (result, exact))
        right, same = right + np.sum(found == truth), same + np.sum(found == due)
        click.echo(f"{start + len(batch)} read, {right} right, {same} as in the algebra", err=True)
    click.echo(
        f"{backend}: {right} of {len(labelled)} right ({right / len(labelled):.1%}), {same} as in "
        f"the algebra, {faults} faults; {time.process_time():.0f} s of CPU in this process"
    )


if __name__ == "__main__":
    main()
