"""The figures of `ierk plot`."""
