"""Check and plan wireless sensor networks in aircraft cabins."""
