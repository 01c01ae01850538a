"""Filling the empty entries of PO and XLIFF files."""
