"""XCSP 2.1, the XML format of FRODO."""
