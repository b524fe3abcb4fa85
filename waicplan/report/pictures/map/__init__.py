"""The map of a layout. Places on its sheet are in points, from the top left corner."""
