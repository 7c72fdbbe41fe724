"""The public functions. The command and the web page are thin shells over these."""
