"""The kinds of picture. Each is plain data for the script in `assets`."""
