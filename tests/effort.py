"""Sharing a test's cases between `make test` and `make soak`."""

import pytest


def long(*values):
    """A case that only `make soak` runs."""
    return pytest.param(*values, marks=pytest.mark.long)


def with_long(quick, others):
    return [*quick, *map(long, others)]
