"""What the words of headers, cells and legends mean, in the languages that exports come in."""
