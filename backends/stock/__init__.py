"""Every neuron type as a circuit of stock PyNN cells, for NEST, Brian2 and SpiNNaker."""
