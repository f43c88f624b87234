"""Every neuron type as a circuit of stock cells, in a netlist that knows no simulator."""
