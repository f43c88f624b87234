"""The built-in models. Each is one file with a `build` function, on the public API alone."""
