"""All contact with hardware: radio links, CAN buses, GNSS receivers and radars.

Nothing is imported here: the vehicle interface's process uses the CAN modules, and must not load the stack.
"""
