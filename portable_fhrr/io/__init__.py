"""Files: networks, vectors, recordings, exported folders and the sources of models."""
