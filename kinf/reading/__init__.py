"""Everything that becomes a law: spellings, the objects of other libraries, and files."""
