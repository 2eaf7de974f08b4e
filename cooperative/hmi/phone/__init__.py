"""The page on which a person outside the car chooses a manoeuvre, and the console behind it."""
