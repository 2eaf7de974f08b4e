"""Reading the files that users write and save."""
