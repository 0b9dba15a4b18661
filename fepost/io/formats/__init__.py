"""Result formats, one module each. A reader returns what its file holds as a `RawResult`, and decides nothing."""
