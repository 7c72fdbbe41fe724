"""Writing MS Project's XML. Elements stand in the order of its schema, on which MS Project insists."""
