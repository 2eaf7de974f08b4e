"""The live loop, its recording, and the replay of logs.

Nothing is imported here: the vehicle interface's process lives in this package, and must not load the stack.
"""
