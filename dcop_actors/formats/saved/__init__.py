"""Files as people save them: their bytes, compression and encoding, whatever the format."""
