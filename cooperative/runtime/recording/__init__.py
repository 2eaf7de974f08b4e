"""A drive's recording: an MCAP file of every step, and a pcap of every frame."""
