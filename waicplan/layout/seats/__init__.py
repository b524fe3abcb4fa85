"""Seats from blocks of rows or a table, and how a layout chooses among them."""
