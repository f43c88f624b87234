"""Event-driven phasor cells for pyNN.neuron."""
