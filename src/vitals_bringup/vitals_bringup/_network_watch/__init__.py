"""Gets the nodes started again when a network comes up after them.

Fast DDS lists the addresses once, as a node starts, and is never heard on a later one.
"""
