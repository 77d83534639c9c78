"""The tests, in folders that mirror the package. Every file needs a name of its own."""
