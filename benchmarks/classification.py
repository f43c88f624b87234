"""The classifier's accuracy in spikes, beside an SVC's: python benchmarks/classification.py

The defaults were chosen on the splits from 1000 up, which `--development` uses. The others are
for reporting, and must choose nothing.
"""

import argparse

import numpy as np
from sklearn import datasets
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from portable_fhrr.learn import PhasorClassifier

FRESH, DEVELOPMENT = 2000, 1000
DATA = {
    "digits": lambda: datasets.load_digits(return_X_y=True),
    "wine": lambda: datasets.load_wine(return_X_y=True),
    "breast-cancer": lambda: datasets.load_breast_cancer(return_X_y=True),
    "iris": lambda: datasets.load_iris(return_X_y=True),
    "moons": lambda: datasets.make_moons(500, noise=0.25, random_state=0),
}


def accuracies(name: str, splits: int = 5, first: int = FRESH, **parameters) -> np.ndarray:
    """In percent, a row for each stratified 70/30 split: ours in spikes, and a scaled RBF SVC's."""
    X, y = DATA[name]()
    rows = []
    for seed in range(first, first + splits):
        known, unseen, labels, truth = train_test_split(
            X, y, test_size=0.3, stratify=y, random_state=seed
        )
        ours = PhasorClassifier(random_state=seed, **parameters)
        rivals = ours, make_pipeline(StandardScaler(), SVC())
        rows.append([100 * each.fit(known, labels).score(unseen, truth) for each in rivals])
    return np.array(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(DATA), help=", ".join(DATA))
    parser.add_argument("--splits", type=int, default=5)
    parser.add_argument("--dimensions", type=int, default=512)
    parser.add_argument("--development", action="store_true")
    args = parser.parse_args()
    for name in args.names:
        first = DEVELOPMENT if args.development else FRESH
        table = accuracies(name, args.splits, first, dimensions=args.dimensions)
        ours, svc = table.mean(axis=0)
        each = " ".join(f"{value:.1f}" for value in table[:, 0])
        print(f"{name}: in spikes {ours:.2f}% ({each}), SVC {svc:.2f}%", flush=True)
