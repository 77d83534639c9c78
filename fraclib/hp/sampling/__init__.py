"""Where the data are rough."""
