"""The local page: a thin shell over the public functions, which shows their results as the report does."""
