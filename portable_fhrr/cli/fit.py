from __future__ import annotations

from collections import Counter
from typing import Any

import click
import numpy as np

from .._common import scalars
from .._common.arrays import Bools
from .._common.atomic import as_path
from .._common.destination import check_destination
from .._common.errors import InvalidValueError, brief, warn
from .._common.extras import install_extra, require_package
from ..algebra.labels import checked_names
from ..graph.network import Network
from ..io import nir_file
from ..io.data_tables import Samples, read_training_set
from ..results.confusion import confusion_of
from ..results.in_parts import run_in_parts
from . import common
from .accuracy import accuracy_json, show_accuracy
from .display import progress_bar, show, show_json

#: Past this many rows, labels that mostly occur once are measurements or ids.
_FEW_ROWS = 20


@click.command("fit")
@click.argument("table")
@click.option("--label", required=True, metavar="COLUMN", help="The column of classes.")
@click.option("-o", "--output", required=True, metavar="FILE", help="The .nir file to write.")
@click.option("--ignore", multiple=True, metavar="COLUMN", help="A column that is no feature.")
@click.option("--dimensions", default=512, show_default=True, help="Those of the hypervectors.")
@click.option(
    "--held-out",
    default=0.25,
    show_default=True,
    metavar="SHARE",
    help="The share of each class that is kept for the test. With 0, all rows train.",
)
@click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), default=0, help="Of the split and the training."
)
@common.json_option
def command(
    table: str,
    label: str,
    output: str,
    ignore: tuple[str, ...],
    dimensions: int,
    held_out: float,
    seed: int,
    as_json: bool,
) -> None:
    """Train a classifier on a CSV table, test it in spikes, and write it as a network."""
    scalars.real_number(held_out, "--held-out", 0, 0.9)
    scalars.dimension_count(dimensions, "--dimensions")
    check_destination(output, (".nir",), ".nir")
    require_package("sklearn", "fit", install_extra("learn"))
    samples = _labelled(read_training_set(as_path(table), label, ignore), table)
    labels = np.array(samples.labels)
    tested = _held_out(labels, held_out, seed)
    _warn_of_empty_columns(samples, ~tested, table)
    network = _trained(samples, ~tested, dimensions, seed)
    confusion = None
    if tested.any():
        with progress_bar("Testing on reference") as progress:
            result = run_in_parts(network, samples.values[tested], progress=progress)
        confusion = confusion_of(result, "label", labels[tested])
    elif held_out:
        warn(f"{table} has too few rows to hold any out, so the model is untested.")
    nir_file.save(network, output)

    facts: dict[str, Any] = {
        "path": output,
        "label": samples.label,
        "features": samples.names,
        "classes": list(network.vocabulary or ()),
        "dimensions": dimensions,
        "trained": int((~tested).sum()),
        "held_out": int(tested.sum()),
        "missing": samples.missing,
    }
    if as_json:
        show_json(facts | (accuracy_json(confusion) if confusion else {"accuracy": None}))
        return
    show(
        f"Trained on {facts['trained']:,} of {len(labels):,} rows, "
        f"with {len(samples.names):,} features and {len(facts['classes']):,} classes."
    )
    if samples.missing:
        show(f"Missing values, filled in with their column's training median: {samples.missing:,}.")
    if confusion:
        show("")
        show_accuracy(confusion, "Held-out accuracy, in spikes on reference")
    show(f"Wrote {output}. Next: portable-fhrr run {output} --input features=TABLE.csv")


def _labelled(samples: Samples, table: str) -> Samples:
    """The rows that have a label, if those make two classes or more."""
    labels, column = samples.labels or [], f"{table}: the column {brief(samples.label)}"
    counts = Counter(filter(None, labels))
    if len(counts) < 2:
        found = f"the single class {brief(next(iter(counts)))}" if counts else "no labels"
        raise InvalidValueError(
            f"{column} has {found}. A classifier needs two classes or more: add rows of "
            "another, or name another column with --label."
        )
    if counts.total() > _FEW_ROWS and len(counts) > counts.total() / 2:
        raise InvalidValueError(
            f"{column} has {len(counts):,} different values in {counts.total():,} rows, so it "
            "holds measurements or ids. Name a column of classes with --label."
        )
    spellings: dict[str, str] = {}
    for name in checked_names(list(counts)):
        if (other := spellings.setdefault(name.casefold(), name)) != name and len(name) > 1:
            warn(f"{column} has {brief(other)} and {brief(name)}, which were taken as two classes.")
    if gaps := labels.count(None):
        warn(f"{column} has no label in {gaps:,} of {len(labels):,} rows, which were left out.")
    kept = [k for k, label in enumerate(labels) if label]
    return samples._replace(values=samples.values[kept], labels=[labels[k] for k in kept])


def _held_out(labels: Any, share: float, seed: int) -> Bools:
    """That share of each class, but never all of one."""
    random, tested = np.random.default_rng(seed), np.zeros(len(labels), bool)
    for label in dict.fromkeys(labels):
        rows = random.permutation(np.flatnonzero(labels == label))
        tested[rows[: min(int(share * len(rows) + 0.5), len(rows) - 1)]] = True
    return tested


def _warn_of_empty_columns(samples: Samples, rows: Bools, table: str) -> None:
    for k in np.flatnonzero(np.isnan(samples.values[rows]).all(axis=0)):
        warn(f"{table}: the column {brief(samples.names[k])} has no value to train on.")


def _trained(samples: Samples, rows: Bools, dimensions: int, seed: int) -> Network:
    from ..learn import PhasorClassifier

    labels: list[Any] = samples.labels or []
    if all(label.isdecimal() and label == str(int(label[:18])) for label in labels):
        labels = [int(label) for label in labels]  # so that 10 comes after 9
    classifier = PhasorClassifier(dimensions, random_state=seed).fit(
        samples.values[rows],
        np.array(labels)[rows],
        feature_names=samples.names,
        label_name=samples.label,
    )
    return classifier.network_
