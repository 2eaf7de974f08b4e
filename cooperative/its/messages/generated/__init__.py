"""Codecs written as Python at load time, from a compiled schema and the records' annotations.

They go straight between one big integer and the typed records. They take only the usual: on an extension, a
string or a fault they raise, and the caller asks asn1tools, which has the last word.
"""
