"""DXF drawings, read through ezdxf."""
