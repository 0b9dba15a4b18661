"""The benchmarks by subject. `tools.benchmark` runs them.

A benchmark is a function that yields rows of the table. It measures fepost beside a peer in the same run, so that its
target holds on any machine. It may write files into the current folder.
"""
