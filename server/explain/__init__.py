"""A PDU as a tree, with physical values and units beside the integers that were sent."""
