"""The JSON routes. None takes a path on the server's disk."""
