"""Why a car did what it did: its steps with their reasons, what it perceived, and the words for both."""
