"""The paper's statements. Importing a module here registers its claims."""
