"""Sharing a test's cases between `make test` and `make long`, and marking those that fail."""

import pytest


def long(*values, **named):
    """A case that only `make long` runs."""
    return pytest.param(*values, marks=pytest.mark.long, **named)


def with_long(quick, others):
    return [*quick, *map(long, others)]


def failing(*values, because, quick=False):
    """A case that meets a limit which the manual states. The test fails if the case passes."""
    expected = pytest.mark.xfail(strict=True, raises=AssertionError, reason=because)
    return pytest.param(*values, marks=[expected] if quick else [expected, pytest.mark.long])
