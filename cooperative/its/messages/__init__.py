"""CAM, DENM and iCLCM as frozen structs in SI units, and their UPER encoding."""
