"""The digits on a backend, beside the algebra: python benchmarks/digits_on_backends.py nest"""

import argparse

import numpy as np

import portable_fhrr as pf
from portable_fhrr_models import digits

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("backend")
    parser.add_argument("--samples", type=int, default=digits.HELD_OUT)
    parser.add_argument("--dimensions", type=int, default=512)
    args = parser.parse_args()
    network = digits.build(args.dimensions, samples=args.samples)
    backend, truth = pf.get_backend(args.backend), digits.split()[3][: args.samples]
    scores = pf.evaluate(network, record="scores").scores("label")
    result = pf.run(network, backend=backend)
    labels = np.array([-1 if word is None else int(word) for word in result.symbols("label")])
    # How far the algebra scores the backend's label behind its own.
    behind = np.where(labels < 0, np.inf, scores.max(axis=1) - scores[range(len(labels)), labels])
    print(
        f"Of {len(truth)}, right in algebra: {np.sum(scores.argmax(axis=1) == truth)}, "
        f"on {args.backend}: {np.sum(labels == truth)}. Labels that differ: {np.sum(behind > 0)}, "
        f"by up to {behind.max():.4f}; outside the margin of {backend.margin}: "
        f"{np.sum(behind > backend.margin)}. Faults: {list(result.faults) or 'none'}."
    )
