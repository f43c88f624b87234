"""Running a network or evaluating it, and reading the answers out of its spikes."""
