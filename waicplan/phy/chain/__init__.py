"""The coding chain that the FER table and the packet simulator share: bits to points, and back."""
