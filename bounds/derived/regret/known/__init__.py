"""The pulls under a known horizon: closed forms, and the merge of the arms."""
