"""The portfolio as its author wrote it: the schema, its calendar, and what makes it valid."""
