"""Reads and writes instances and libraries as XML.

`xsd` generates the schema from the catalogue. `reader` reads the physical layer and the settings, and `logical` the
logical layer. Both work on a `document`, which reports faults by line with the help of `lines`, and both look up
references in `keys`. The readers explain faults in their own words, and the XSD then catches what they have not.
`writer` writes an instance back. `layout` holds the element names that all of them share.
"""
