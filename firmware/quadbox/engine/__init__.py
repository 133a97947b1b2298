"""The real-time core and its shared memory. It knows no protocol and no file format."""
