"""What the backends with the paper's own cells, `reference` and `neuron`, share."""
