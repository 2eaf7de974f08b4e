"""Where and when: coordinate frames, ITS time, vehicle geometry and roads."""
