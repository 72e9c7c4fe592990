"""Files for people and other programs: profiles, grating sheets, channel lists and the report."""
