"""The paper's bounds, as printed."""
