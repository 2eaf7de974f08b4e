"""When each message is sent, and what a received one means."""
