"""The vehicle interface's own process, which outlives the stack, and the stack's end of the line to it."""
