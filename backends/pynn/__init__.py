"""A netlist of stock circuits as a PyNN script, for NEST, Brian2 and SpiNNaker."""
