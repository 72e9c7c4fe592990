"""Reading the files that people bring. `decoding` is the one place where bytes become text."""
