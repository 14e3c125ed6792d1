"""Instances and libraries as XML: the generated XSD, the reader and the writer."""
