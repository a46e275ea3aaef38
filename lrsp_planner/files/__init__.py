"""What readers and writers share: guarded reading, parsing, and atomic writing."""
