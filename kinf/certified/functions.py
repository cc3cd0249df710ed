"""Kinf, kl and their inverses as users call them."""

from kinf.certified.indices import index as index
