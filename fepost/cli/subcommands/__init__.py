"""The commands, by subject. `fepost.cli` lists them all.

A command is a function, such as `tcd_command` for `fepost tcd`, whose docstring is the text of its --help. It builds
objects from its options, calls one calculation, and returns a `CommandOutput`. It never calls a public function that
raises warnings, but the counterpart that returns a `Diagnosed`, and adds what that has to say to its `diagnostics`.
"""
