"""GNSS receivers: NMEA from a serial port, TCP or a file, and gpsd."""
