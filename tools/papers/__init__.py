"""Reruns each paper through fepost's public interface, and sets fepost's numbers beside the published ones.

Each paper has a module whose `comparison` returns its table. The papers' own numbers are in data/papers.
"""
